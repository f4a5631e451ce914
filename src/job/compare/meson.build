program_sources += files('compare.c', 'stopwatch.c', 'yardstick.c')
