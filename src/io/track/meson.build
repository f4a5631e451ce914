program_sources += files('timestamp.c')
