/* Nested levels with the least weighted number of vertices. */
#ifndef ENGINE_SCALES_NESTED_DP_H
#define ENGINE_SCALES_NESTED_DP_H

#include "engine/scales/level.h"

typedef struct NestedProblem {
    const ErrorBound *bound;
    const double *tolerances, *weights;
    unsigned level_count;
    bool exact; /* else candidates are thinned, and the total may be a little above the least */
} NestedProblem;

/*
 * Both set the depth of the vertices between `first` and `last`, which comes zeroed. The first
 * drops the levels that need none of them, and is true if that leaves nothing for the second to
 * solve. ZL_TOO_LARGE, for want of room for the costs, leaves the depth zeroed.
 */
bool nested_trim(NestedProblem *problem, uint32_t first, uint32_t last, uint8_t *depth);
zl_status nested_solve(const NestedProblem *problem, uint32_t first, uint32_t last, Worker *worker,
                       uint8_t *depth);

#endif
