library_sources += files(
  'auto.c',
  'graph.c',
  'lanes_portable.c',
  'nest.c',
  'path.c',
  'progressive.c',
  'table.c',
  'thin.c',
)
if host_machine.cpu_family() == 'x86_64'
  library_sources += files('lanes_avx2.c', 'lanes_avx512.c')
endif
