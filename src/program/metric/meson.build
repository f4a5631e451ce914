program_sources += files(
  'geodesy.c',
  'metric.c',
  'tiles.c',
)
