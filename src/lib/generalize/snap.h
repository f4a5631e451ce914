/* Joins borders that nearly coincide, so that they can be simplified as one. */
#ifndef JOB_SOLVE_SNAP_H
#define JOB_SOLVE_SNAP_H

#include "job/solve/board.h"

/* Makes `snapped`, which starts zeroed, and counts the changes in the solution. */
zl_status snap_stock(Stock *snapped, Solver *solver, const Stock *stock);

#endif
