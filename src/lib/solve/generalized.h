/* The levels of layers that lose features. */
#ifndef SOLVE_GENERALIZED_H
#define SOLVE_GENERALIZED_H

#include "solve/solve.h"

/* What solve_levels() does if the plan has `min_sizes`, or a layer has groups or a selection. */
zl_status solve_generalized(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                            Worker *worker, Solution *solution, Error *err);

#endif
