library_suites += ['base/base']
