program_suites += [
  'solve/soundness',
]
