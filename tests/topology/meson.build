library_suites += ['topology/search', 'topology/network']
