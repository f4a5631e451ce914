program_sources += files('job.c', 'levels.c', 'report.c', 'request.c')

subdir('solve')
subdir('cells')
subdir('track')
subdir('check')
subdir('compare')
subdir('preview')
subdir('qgis')
