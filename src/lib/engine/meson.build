library_sources += files(
  'method.c',
  'objectives.c',
  'registry.c',
  'run.c',
)

subdir('gradual')
subdir('scales')
subdir('track')
