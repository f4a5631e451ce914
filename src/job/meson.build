program_sources += files(
  'allocator.c',
  'convert.c',
  'fingerprint.c',
  'folder.c',
  'gather.c',
  'job.c',
  'levels.c',
  'lock.c',
  'mover.c',
  'names.c',
  'pipeline.c',
  'plain_file.c',
  'prepare.c',
  'product.c',
  'ranked.c',
  'report.c',
  'request.c',
  'summary.c',
)

subdir('solve')
subdir('cells')
subdir('track')
subdir('check')
subdir('compare')
subdir('preview')
subdir('qgis')
