program_sources += files(
  'catalog.c',
  'damage.c',
  'describe.c',
  'encoding.c',
  'geojson_check.c',
  'gpkg_rows.c',
  'locate.c',
  'ogr_rows.c',
  'ranks.c',
  'source.c',
  'spool.c',
  'survey.c',
)
