program_suites += ['job/check/boxes', 'job/check/judge', 'job/check/ruler']
