program_sources += files(
  'clip.c',
  'cut.c',
  'layers.c',
  'mercator.c',
  'summary.c',
  'thin_points.c',
  'tile_grid.c',
  'tiles.c',
  'zoom.c',
  'zoom_range.c',
)
