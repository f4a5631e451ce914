library_suites += [
  'topology/arc_graph',
]
