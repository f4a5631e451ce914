library_suites += ['base/base']
library_suites += ['base/heap']
