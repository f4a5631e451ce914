program_sources += files(
  'job.c',
  'level_spec.c',
  'lookup.c',
  'report.c',
  'request.c',
  'table.c',
)
