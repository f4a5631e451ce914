/* Solves cells, as many at a time as the memory allows. Idle threads help within them. */
#ifndef JOB_CELLS_LANES_H
#define JOB_CELLS_LANES_H

#include "job/cells/results.h"

/* `results` comes with its spool, and gets the cells of the pieces' choice. */
zl_status lanes_solve(const Group *group, const Pieces *pieces, Results *results, Fault *fault);

#endif
