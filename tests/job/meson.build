program_suites += ['job/levels']

subdir('cells')
subdir('track')
subdir('check')
subdir('compare')
subdir('preview')
subdir('qgis')
