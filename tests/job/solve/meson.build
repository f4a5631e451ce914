program_suites += ['job/solve/soundness']
