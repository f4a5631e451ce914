library_sources += files(
  'catalogue.c',
  'extract.c',
  'measure.c',
  'simplifier.c',
  'simplify.c',
)
