program_sources += files(
  'columns.c',
  'fixes.c',
  'guess.c',
  'input.c',
  'lines.c',
  'times.c',
  'tracks.c',
  'write.c',
)
