program_sources += files(
  'compare.c',
  'errors.c',
  'time_limit.c',
)
