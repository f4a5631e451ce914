# Each folder adds its files to one of these lists and uses only the folders before it.
library_sources = []
program_sources = []
main_sources = []

subdir('base')
subdir('measure')
subdir('engine')
subdir('topology')
subdir('metric')
subdir('io')
subdir('job')
subdir('cli')

core = static_library(
  'core',
  library_sources,
  include_directories: includes,
  dependencies: core_dependencies,
  pic: true,
)
core_dep = declare_dependency(
  link_with: core,
  include_directories: includes,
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
  program = static_library('program', program_sources, dependencies: [core_dep, program_dependencies])
  program_dep = declare_dependency(link_with: program, dependencies: [core_dep, program_dependencies])
  zoomline = executable('zoomline', main_sources, dependencies: program_dep, install: true)
endif
