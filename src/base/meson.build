library_sources += files('arena.c', 'memory.c', 'pool.c', 'predicates.c', 'sort.c', 'status.c')
