library_sources += files(
  'arc_graph.c',
  'arcs.c',
  'coincident.c',
  'crossing_tally.c',
  'intersections.c',
  'min_vertices.c',
  'segment_index.c',
  'source_faults.c',
  'vertex_flags.c',
)
