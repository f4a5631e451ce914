program_sources += files(
  'redact.c',
  'strings.c',
  'suggest.c',
)
