foreach name : ['auto', 'curve', 'exact', 'graph']
  library_suites += 'engine/scales' / name
endforeach
