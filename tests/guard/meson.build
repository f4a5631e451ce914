library_suites += [
  'guard/search',
]
