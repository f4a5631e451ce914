library_sources += files(
  'dense.c',
  'refine.c',
  'stretches.c',
  'thin.c',
  'tight.c',
)
