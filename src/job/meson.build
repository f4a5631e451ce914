subdir('solve')
