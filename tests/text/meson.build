program_suites += [
  'text/decimal',
  'text/redact',
]
