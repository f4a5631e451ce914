library_sources += files(
  'dp.c',
  'greedy.c',
  'index.c',
  'objectives.c',
  'peel.c',
  'table.c',
  'unfold.c',
  'vw.c',
)
