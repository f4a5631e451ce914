/* Levels and ranks whose coordinates lie on a grid. */
#ifndef SOLVE_PRECISION_H
#define SOLVE_PRECISION_H

#include "solve/solve.h"

static inline bool precision_is_set(const Precision *precision) {
    return precision->automatic || precision->length > 0 || precision->stored.scale > 0;
}

/*
 * As solve_levels() and solve_ranks(), but with the plan's `precision`, which those two ignore.
 * The results then have paths of their own. The layers must not have times.
 */
zl_status solve_levels_on_grid(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                               Worker *worker, Solution *solution, Error *err);
zl_status solve_ranks_on_grid(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                              Worker *worker, Solution *solution, Error *err);

#endif
