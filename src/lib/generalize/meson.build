library_sources += files(
  'drop_small.c',
  'edit_vertices.c',
  'hot_cells.c',
  'near_borders.c',
  'round.c',
  'self_crossings.c',
  'snap.c',
)
