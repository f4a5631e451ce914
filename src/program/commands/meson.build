program_sources += files(
  'batch.c',
  'convert.c',
  'engines.c',
  'error_figures.c',
  'fingerprint.c',
)

subdir('check')
subdir('compare')
subdir('preview')
subdir('tiles')
