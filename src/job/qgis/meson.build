program_sources += files('qgis.c')
