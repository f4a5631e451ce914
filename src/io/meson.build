subdir('track')
