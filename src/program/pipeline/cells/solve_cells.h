/* Solves cells, as many at a time as the memory allows. Idle threads help within them. */
#ifndef PIPELINE_CELLS_SOLVE_CELLS_H
#define PIPELINE_CELLS_SOLVE_CELLS_H

#include "pipeline/cells/results.h"

/* Solves the selected cells into `results`, whose file must be open. */
zl_status solve_cells(const Group *group, const Pieces *pieces, CellResults *results, Error *err);

#endif
