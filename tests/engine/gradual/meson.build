foreach name : ['dp', 'index', 'objectives']
  library_suites += 'engine/gradual' / name
endforeach
