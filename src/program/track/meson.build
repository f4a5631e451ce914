program_sources += files(
  'columns.c',
  'fixes.c',
  'input.c',
  'lines.c',
  'times.c',
  'tracks.c',
  'write.c',
)
