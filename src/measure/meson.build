library_sources += files('hausdorff.c', 'measure.c')
