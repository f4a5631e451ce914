library_sources += files(
  'area.c',
  'discrete.c',
  'displacement.c',
  'frechet.c',
  'ground_scale.c',
  'hausdorff.c',
  'heights.c',
  'kernel.c',
  'kernel_portable.c',
  'measure.c',
  'moments.c',
  'scaled_curve.c',
  'sed.c',
  'squares.c',
)
if host_machine.cpu_family() == 'x86_64'
  library_sources += files('kernel_avx2.c', 'kernel_avx512.c')
endif
