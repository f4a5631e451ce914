library_sources += files(
  'auto.c',
  'chain.c',
  'continuous.c',
  'curve.c',
  'errors.c',
  'graph.c',
  'hull.c',
  'lanes_portable.c',
  'lattice.c',
  'level.c',
  'link.c',
  'nest.c',
  'path.c',
  'progressive.c',
  'shoelace.c',
  'stations.c',
  'stepwise.c',
  'sweep.c',
  'thin.c',
)
if host_machine.cpu_family() == 'x86_64'
  library_sources += files('lanes_avx2.c', 'lanes_avx512.c')
endif
