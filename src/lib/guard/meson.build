library_sources += files(
  'arc_metric.c',
  'lens.c',
  'levels.c',
  'ranks.c',
  'ranks_arc.c',
  'split.c',
)
