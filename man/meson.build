# Every NAME.SECTION.md in this folder becomes a man page.
pages = run_command('sh', '-c', 'cd "$0" && ls', meson.current_source_dir(), check: true)

foreach source : pages.stdout().split()
  if not source.endswith('.md')
    continue
  endif
  custom_target(
    input: source,
    output: '@BASENAME@',
    command: [
      lowdown, '-s', '-Tman', '--out-no-smarty', '--parse-no-intraemph', '--parse-no-super',
      '-m', 'source=zoomline ' + meson.project_version(),
      '-o', '@OUTPUT@', '@INPUT@',
    ],
    install: true,
    install_dir: get_option('mandir') / 'man' + source.split('.')[-2],
  )
endforeach
