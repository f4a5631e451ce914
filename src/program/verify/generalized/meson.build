program_sources += files(
  'connections.c',
  'leftovers.c',
  'level_side.c',
  'locate.c',
  'loops.c',
  'slivers.c',
  'source_side.c',
  'steps.c',
  'topology.c',
)
