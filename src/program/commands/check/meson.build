program_sources += files(
  'check.c',
  'dataset.c',
  'fault_layer.c',
  'find_levels.c',
  'joint_levels.c',
  'rank_cuts.c',
  'recorded_options.c',
  'tally.c',
  'tileset.c',
)
