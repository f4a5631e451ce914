# Each folder adds the names of its Check suites, as 'folder/name' for folder/test_name.c.
library_suites = []
program_suites = []

subdir('base')
subdir('measure')
subdir('engine')
subdir('topology')
subdir('guard')
subdir('generalize')
subdir('solve')
subdir('api')
subdir('text')
subdir('metric')
subdir('io')
subdir('verify')
subdir('job')
subdir('pipeline')
subdir('cli')
subdir('fuzz')

support = static_library(
  'support',
  files('support/curves.c', 'support/main.c'),
  dependencies: [core_dep, check],
)

# Built here so that the compiler's warnings and clang-tidy reach it.
executable('levels', '../samples/levels.c', dependencies: [zoomline_dep, core_dependencies])

suites = [[library_suites, core_dep, 'library']]
if have_program
  scenes = static_library('scenes', 'support/scenes.c', dependencies: [program_dep, check])
  scenes_dep = declare_dependency(link_with: scenes, dependencies: program_dep)
  suites += [[program_suites, scenes_dep, 'program']]
endif
foreach group : suites
  foreach name : group[0]
    folder = import('fs').parent(name)
    source = folder / 'test_' + import('fs').name(name) + '.c'
    suite = executable(name.underscorify(), source, link_with: support, dependencies: [group[1], check])
    test(name, suite, suite: ['unit', group[2]], timeout: 600)
  endforeach
endforeach
