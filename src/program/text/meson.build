program_sources += files(
  'numbers.c',
  'redact.c',
  'strings.c',
  'suggest.c',
  'xml.c',
)
