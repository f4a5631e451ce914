program_suites += ['io/track/timestamp']
