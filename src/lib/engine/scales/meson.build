library_sources += files(
  'auto.c',
  'candidates.c',
  'chain.c',
  'continuous.c',
  'cost_graph.c',
  'curve.c',
  'errors.c',
  'graph.c',
  'hull.c',
  'kernel_portable.c',
  'ladder.c',
  'level.c',
  'link.c',
  'nested_dp.c',
  'path.c',
  'progressive.c',
  'promote.c',
  'resample.c',
  'shoelace.c',
  'stepwise.c',
  'sweep.c',
)
if host_machine.cpu_family() == 'x86_64'
  library_sources += files('kernel_avx2.c', 'kernel_avx512.c')
endif
