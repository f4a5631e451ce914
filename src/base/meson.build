library_sources += files('arena.c', 'hilbert.c', 'map.c', 'memory.c', 'pages.c', 'pool.c', 'predicates.c', 'sort.c', 'status.c')
