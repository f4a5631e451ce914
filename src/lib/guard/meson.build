library_sources += files(
  'arc_metric.c',
  'lens.c',
  'moves.c',
  'moves_check.c',
  'ranks.c',
  'ranks_arc.c',
  'ranks_screen.c',
  'split.c',
  'vertex_index.c',
)

subdir('levels')
