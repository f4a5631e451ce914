library_sources += files(
  'arena.c',
  'hilbert.c',
  'map.c',
  'memory.c',
  'pages.c',
  'pool.c',
  'sort.c',
  'status.c',
  'tasks.c',
)
