program_sources += files(
  'layer_reader.c',
  'layer_writer.c',
  'locked_areas.c',
  'malloc_tuning.c',
  'qgis_style.c',
  'ranked_input.c',
  'read_layer.c',
  'runner.c',
  'solve_batch.c',
  'summary.c',
  'validity.c',
)

subdir('cells')
