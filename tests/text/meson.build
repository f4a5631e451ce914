program_suites += [
  'text/redact',
]
