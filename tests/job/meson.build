program_suites += [
  'job/level_spec',
]
