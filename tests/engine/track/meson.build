library_suites += ['engine/track/track']
