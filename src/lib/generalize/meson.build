library_sources += files(
  'drop_small.c',
  'edit_vertices.c',
  'snap.c',
)
