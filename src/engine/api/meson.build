library_sources += files('catalogue.c', 'extract.c', 'judge.c', 'simplifier.c', 'simplify.c')
