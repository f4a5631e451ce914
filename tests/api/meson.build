library_suites += ['api/api', 'api/layer', 'api/refusals']

# These link the shared library alone; program/test_layer_api.py runs them.
executable('layer_filter', 'layer_filter.c', dependencies: zoomline_dep)
executable('neighbours', '../../samples/neighbours.c', dependencies: zoomline_dep)

# The linker sends the library's allocations through this suite.
wraps = []
foreach name : ['malloc', 'calloc', 'realloc', 'free', 'arena_take']
  wraps += '-Wl,--wrap=' + name
endforeach
test(
  'api/allocation',
  executable(
    'allocation',
    files('../support/curves.c', '../support/main.c', 'test_allocation.c'),
    include_directories: include_directories('..'),
    link_args: wraps,
    dependencies: [core_dep, check],
  ),
  suite: 'unit',
  timeout: 600,
)
