program_sources += files(
  'board.c',
  'budget.c',
  'cut.c',
  'drawing.c',
  'orders.c',
  'publish.c',
  'snap.c',
  'solve.c',
  'stations.c',
  'stock.c',
  'validity.c',
)
