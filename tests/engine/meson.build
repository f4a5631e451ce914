subdir('gradual')
subdir('scales')
subdir('track')
subdir('api')
