program_suites += [
  'io/batch',
  'io/encoding',
  'io/fids',
  'io/gpkg_rtree',
  'io/rank_text',
  'io/track/numeral',
  'io/track/timestamp',
  'io/wkb',
]
