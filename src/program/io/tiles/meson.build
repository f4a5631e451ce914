program_sources += files(
  'folder.c',
  'gzip.c',
  'mbtiles.c',
  'mvt.c',
  'pmtiles.c',
  'spool.c',
  'tile_id.c',
  'tileset.c',
  'tileset_metadata.c',
  'tileset_reader.c',
)
