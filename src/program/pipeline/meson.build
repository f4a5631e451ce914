program_sources += files(
  'condition.c',
  'feature_summary.c',
  'field_rules.c',
  'field_values.c',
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
  'small_parts.c',
  'solve_batch.c',
  'summary.c',
  'topojson_sink.c',
  'validity.c',
)

subdir('cells')
