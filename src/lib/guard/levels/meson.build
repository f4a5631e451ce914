library_sources += files(
  'dense.c',
  'refine.c',
  'rework.c',
  'rounds.c',
  'stretches.c',
  'thin.c',
  'tight.c',
)
