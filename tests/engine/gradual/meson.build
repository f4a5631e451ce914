foreach name : ['dp', 'engines', 'exact', 'greedy', 'index', 'merge', 'objectives']
  library_suites += 'engine/gradual' / name
endforeach
