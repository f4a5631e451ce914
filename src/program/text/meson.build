program_sources += files(
  'decimal.c',
  'json_lexer.c',
  'json_span.c',
  'numbers.c',
  'redact.c',
  'strings.c',
  'suggest.c',
  'xml.c',
)
