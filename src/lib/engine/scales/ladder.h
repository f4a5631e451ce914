/* A removal order of which every cut is close to the fewest vertices. */
#ifndef ENGINE_SCALES_LADDER_H
#define ENGINE_SCALES_LADDER_H

#include "engine/scales/nested_dp.h"

/* Solves nested levels as nested_solve() does, but for a curve of any size. */
typedef zl_status (*NestedSolver)(NestedProblem problem, uint32_t first, uint32_t last,
                                  Worker *worker, uint8_t *depth);

zl_status ladder_order(const Task *task, NestedSolver solve, Order *order);

#endif
