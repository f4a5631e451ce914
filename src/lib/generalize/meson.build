library_sources += files(
  'drop_small.c',
  'snap.c',
)
