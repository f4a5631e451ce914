program_sources += files(
  'area_change.c',
  'areas.c',
  'borders.c',
  'box_index.c',
  'collisions.c',
  'crossings.c',
  'distance.c',
  'errors.c',
  'flaw.c',
  'geos_shapes.c',
  'match_features.c',
  'match_paths.c',
  'meetings.c',
  'nesting.c',
  'parting.c',
  'place_index.c',
  'shape_index.c',
  'shape_index_shared.c',
  'side_changes.c',
  'validity.c',
  'verify.c',
)

subdir('generalized')
subdir('tiles')
