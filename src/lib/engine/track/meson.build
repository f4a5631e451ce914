library_sources += files(
  'mrpa.c',
  'near_optimal.c',
  'pass.c',
)
