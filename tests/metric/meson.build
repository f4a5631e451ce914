program_suites += [
  'metric/metric',
]
