program_sources += files(
  'decode.c',
  'gpx.c',
  'gpx_write.c',
  'names.c',
  'numeral.c',
  'points.c',
  'table.c',
  'tabular.c',
  'timestamp.c',
)
