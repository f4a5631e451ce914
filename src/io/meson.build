program_sources += files(
  'batch.c',
  'format.c',
  'layer.c',
  'library.c',
  'local.c',
  'notices.c',
  'place.c',
  'rank_text.c',
  'scratch.c',
  'secret.c',
  'sql.c',
  'stamp.c',
  'suggest.c',
  'text.c',
  'wkb_read.c',
  'wkb_write.c',
)

subdir('read')
subdir('write')
subdir('track')
