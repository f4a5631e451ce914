program_sources += files(
  'atomic_file.c',
  'file_stamps.c',
  'spool.c',
  'staging.c',
  'temp_dir.c',
  'temp_file.c',
)
