library_sources += files(
  'edge_graph.c',
  'polygonize.c',
  'predicates.c',
  'rtree.c',
  'shapes.c',
  'shapes_build.c',
)
