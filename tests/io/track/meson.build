program_suites += ['io/track/numeral', 'io/track/timestamp']
