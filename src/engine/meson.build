library_sources += files('method.c', 'registry.c', 'run.c')

subdir('gradual')
subdir('scales')
subdir('track')
subdir('api')
