program_suites += ['io/batch', 'io/encoding', 'io/fids', 'io/rank_text', 'io/rtree', 'io/secret', 'io/wkb']

subdir('track')
