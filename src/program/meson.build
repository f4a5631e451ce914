# A folder includes only from those before it, and from the library.
foreach folder : [
  'text',
  'metric',
  'fs',
  'io',
  'verify',
  'job',
  'track',
  'pipeline',
  'commands',
  'cli',
]
  subdir(folder)
endforeach
