project(
  'zoomline',
  'c',
  version: '0.2.0',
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
core_dependencies = [cc.find_library('m', required: false), dependency('threads')]

# As a subproject, only the library is built unless more is asked for.
wanted = {}
foreach name : ['program', 'man', 'tests']
  wanted += {name: get_option(name).disable_auto_if(meson.is_subproject())}
endforeach

program_dependencies = []
have_program = true
foreach name : ['gdal', 'proj', 'geos', 'sqlite3', 'json-c', 'expat', 'libdeflate', 'iconv']
  found = dependency(name, required: wanted['program'], include_type: 'system')
  program_dependencies += found
  have_program = have_program and found.found()
endforeach

subdir('src')

install_subdir('include/zoomline', install_dir: get_option('includedir'))
import('pkgconfig').generate(libzoomline, description: 'Simplification of lines for every scale')
zoomline_dep = declare_dependency(link_with: libzoomline, include_directories: public_include)
meson.override_dependency('zoomline', zoomline_dep)

lowdown = find_program('lowdown', required: wanted['man'])
if lowdown.found()
  subdir('man')
endif

check = dependency('check', required: wanted['tests'])
if check.found()
  subdir('tests')
endif

summary({'program': have_program, 'man pages': lowdown.found(), 'tests': check.found()})
