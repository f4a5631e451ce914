library_sources += files(
  'arc_runner.c',
  'budget.c',
  'closed_arc.c',
  'densify.c',
  'layer_set.c',
  'levels.c',
  'levels_from_ranks.c',
  'precision.c',
  'ranks.c',
  'result.c',
  'ring_shape.c',
  'solve.c',
)
