library_suites += [
  'measure/kernel',
  'measure/measure',
  'measure/squares',
]
