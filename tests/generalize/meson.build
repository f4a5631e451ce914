program_suites += [
  'generalize/round',
]
