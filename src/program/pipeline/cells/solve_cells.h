/* Solves cells, as many at a time as the memory allows. Idle threads help within them. */
#ifndef PIPELINE_CELLS_SOLVE_CELLS_H
#define PIPELINE_CELLS_SOLVE_CELLS_H

#include "pipeline/cells/results.h"

/* `results` comes with its spool, and gets the cells of the pieces' choice. */
zl_status solve_cells(const Group *group, const Pieces *pieces, Results *results, Error *err);

#endif
