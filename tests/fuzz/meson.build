# Each target with what it needs beside the library. The parsers are built apart from the program,
# so fuzzing needs no GDAL.
fuzz_targets = {
  'engines': files('../support/curves.c'),
  'geojson': files(
    '../../src/program/io/read/geojson_parse.c',
    '../../src/program/text/decimal.c',
    '../../src/program/text/json_lexer.c',
    '../../src/program/text/json_span.c',
    '../../src/program/text/strings.c',
  ),
  'levels': files('../../src/program/job/level_spec.c', '../../src/program/text/numbers.c'),
  'ranks': files('../../src/program/io/rank_text.c'),
  'times': files('../../src/program/io/track/timestamp.c'),
}

# run.sh sets up such a build.
fuzzing = '-DFUZZING' in get_option('c_args')

foreach name, sources : fuzz_targets
  target = static_library(
    name,
    ['fuzz_' + name + '.c', sources],
    include_directories: [include_directories('..'), program_includes],
    # Watching comparisons finds a parser's keywords, but only slows the engines.
    c_args: fuzzing and name != 'engines' ? '-fsanitize-coverage=trace-cmp' : [],
    dependencies: [core_dep, check],
  )
  test(
    'fuzz/' + name,
    executable('replay_' + name, 'replay.c', link_with: target, dependencies: [core_dep, check]),
    workdir: meson.current_source_dir() / 'corpus' / name,
    suite: 'unit',
    timeout: 600,
  )
  if fuzzing
    executable(
      'fuzz_' + name,
      link_whole: target,
      link_args: '-fsanitize=fuzzer',
      dependencies: [core_dep, check],
    )
  endif
endforeach
