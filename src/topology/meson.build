program_sources += files('shapes.c')
