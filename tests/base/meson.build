library_suites += [
  'base/base',
  'base/heap',
  'base/tasks',
]
