library_sources += files(
  'predicates.c',
  'rtree.c',
  'shapes.c',
)
