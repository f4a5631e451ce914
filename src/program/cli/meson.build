program_sources += files(
  'address_space.c',
  'commands.c',
  'complete.c',
  'console.c',
  'help.c',
  'merge.c',
  'options.c',
  'parse.c',
  'report_file.c',
  'validate.c',
  'values.c',
)
main_sources += files('main.c')

if have_program
  install_data(
    'zoomline.bash',
    rename: 'zoomline',
    install_dir: get_option('datadir') / 'bash-completion' / 'completions',
  )
endif
