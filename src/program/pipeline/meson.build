program_sources += files(
  'input.c',
  'layer_metadata.c',
  'layer_reader.c',
  'layer_sinks.c',
  'layer_writer.c',
  'locked_areas.c',
  'malloc_tuning.c',
  'plan.c',
  'qgis_style.c',
  'ranked_input.c',
  'runner.c',
  'solve_batch.c',
  'summary.c',
  'topojson_sink.c',
  'validity.c',
)

subdir('cells')
