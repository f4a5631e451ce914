# Each folder adds its files to one of these lists.
library_sources = []
program_sources = []
main_sources = []

subdir('lib')
subdir('program')

# Each wing is an include directory of its own, so the library cannot reach the program.
library_includes = [public_include, include_directories('lib')]
program_includes = include_directories('program')

core = static_library(
  'core',
  library_sources,
  include_directories: library_includes,
  dependencies: core_dependencies,
  pic: true,
)
core_dep = declare_dependency(
  link_with: core,
  include_directories: library_includes,
  dependencies: core_dependencies,
)

# Always shared: an archive would put the names that lack the zl_ prefix into its users' programs.
libzoomline = shared_library(
  'zoomline',
  link_whole: core,
  dependencies: core_dependencies,
  version: meson.project_version(),
  install: true,
)

if have_program
  program = static_library(
    'program',
    program_sources,
    include_directories: program_includes,
    dependencies: [core_dep, program_dependencies],
  )
  program_dep = declare_dependency(
    link_with: program,
    include_directories: program_includes,
    dependencies: [core_dep, program_dependencies],
  )
  zoomline = executable('zoomline', main_sources, dependencies: program_dep, install: true)
endif
