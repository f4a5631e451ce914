program_suites += [
  'verify/box_index',
  'verify/distance',
  'verify/verify',
]
