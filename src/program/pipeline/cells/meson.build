program_sources += files(
  'assemble.c',
  'cells.c',
  'clip.c',
  'digest.c',
  'feature_cache.c',
  'memory_plan.c',
  'partition.c',
  'results.c',
  'share_read.c',
  'share_write.c',
  'solve_cells.c',
)
