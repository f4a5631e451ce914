library_sources += files(
  'catalogue.c',
  'extract.c',
  'geoarrow.c',
  'layer.c',
  'measure.c',
  'simplifier.c',
  'simplify.c',
)
