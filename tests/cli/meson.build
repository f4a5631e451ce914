program_suites += ['cli/parse']

if have_program
  wraps = []
  foreach name : ['main', 'malloc', 'calloc', 'realloc', 'aligned_alloc', 'strdup', 'strndup', 'vasprintf']
    wraps += '-Wl,--wrap=' + name
  endforeach
  executable('zoomline-starved', main_sources, 'starve.c', dependencies: program_dep, link_args: wraps)
endif
