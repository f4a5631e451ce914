program_suites += [
  'solve/generalize',
  'solve/soundness',
]
