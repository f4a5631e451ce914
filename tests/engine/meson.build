subdir('gradual')
subdir('scales')
subdir('track')
