program_sources += files(
  'filter_spec.c',
  'job.c',
  'level_spec.c',
  'lookup.c',
  'report.c',
  'request.c',
  'table.c',
)
