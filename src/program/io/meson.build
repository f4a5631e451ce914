program_sources += files(
  'antimeridian.c',
  'batch.c',
  'crs.c',
  'crs_change.c',
  'format.c',
  'gdal.c',
  'kml_markup.c',
  'layer.c',
  'level_batch.c',
  'local.c',
  'metadata.c',
  'notices.c',
  'ogr_memory.c',
  'rank_text.c',
  'reproject.c',
  'sql.c',
  'value_text.c',
  'vertex_lists.c',
  'vsi_checked.c',
  'wkb_read.c',
  'wkb_write.c',
)

subdir('read')
subdir('tiles')
subdir('track')
subdir('write')
