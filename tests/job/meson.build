program_suites += ['job/levels']

subdir('cells')
subdir('check')
subdir('compare')
subdir('preview')
subdir('qgis')
