program_suites += ['topology/search', 'topology/network']
