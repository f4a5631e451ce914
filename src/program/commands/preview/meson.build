# The scripts share one scope, and run in this order.
page = files(
  'page/page.html',
  'page/page.css',
  'page/data.js',
  'page/camera.js',
  'page/paint.js',
  'page/screen.js',
  'page/pick.js',
  'page/gestures.js',
  'page/panel.js',
  'page/main.js',
)

program_sources += files('pack.c', 'page.c', 'preview.c', 'selection.c', 'steps.c')
program_sources += custom_target(
  input: page,
  output: 'page_text.c',
  command: [find_program('embed.py'), '@OUTPUT@', '@INPUT@'],
)
