program_suites += ['job/levels']

subdir('cells')
subdir('check')
