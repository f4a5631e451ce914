library_suites += [
  'guard/search',
  'guard/strip',
]
