program_sources += files(
  'batch.c',
  'format.c',
  'layer.c',
  'library.c',
  'notices.c',
  'place.c',
  'rank_text.c',
  'secret.c',
  'stamp.c',
  'text.c',
  'wkb_read.c',
  'wkb_write.c',
)

subdir('track')
