program_suites += ['job/cells/layout']
