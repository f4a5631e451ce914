program_sources += files(
  'decode.c',
  'source_map.c',
  'tile_checks.c',
  'verify_tiles.c',
)
