project(
  'zoomline',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release'],
)

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DZL_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments(
    # Exact predicates and repeatable results need every product rounded as written.
    '-ffp-contract=off',
    '-fno-math-errno',
    '-fvisibility=hidden',
    '-Wshadow',
    '-Wstrict-prototypes',
    '-Wmissing-prototypes',
    '-Wvla',
  ),
  language: 'c',
)

public_include = include_directories('include')
includes = [public_include, include_directories('src')]
core_dependencies = [cc.find_library('m', required: false), dependency('threads')]

program_dependencies = []
have_program = true
foreach name : ['gdal', 'proj', 'geos', 'sqlite3', 'json-c']
  found = dependency(name, required: get_option('program'), include_type: 'system')
  program_dependencies += found
  have_program = have_program and found.found()
endforeach

subdir('src')

check = dependency('check', required: get_option('tests'))
if check.found()
  subdir('tests')
endif
