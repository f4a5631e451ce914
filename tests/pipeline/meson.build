program_suites += [
  'pipeline/cells/partition',
]
