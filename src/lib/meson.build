# A folder includes only from those before it.
foreach folder : [
  'base',
  'geom',
  'measure',
  'engine',
  'topology',
  'guard',
  'generalize',
  'solve',
  'api',
]
  subdir(folder)
endforeach
