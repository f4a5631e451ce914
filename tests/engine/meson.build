library_suites += [
  'engine/gradual/dp',
  'engine/gradual/engines',
  'engine/gradual/exact',
  'engine/gradual/greedy',
  'engine/gradual/index',
  'engine/gradual/interleave',
  'engine/gradual/objectives',
  'engine/scales/auto',
  'engine/scales/curve',
  'engine/scales/exact',
  'engine/scales/graph',
  'engine/track/track',
]
