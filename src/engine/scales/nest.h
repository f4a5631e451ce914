/* Nested levels with the least weighted number of vertices. */
#ifndef ENGINE_SCALES_NEST_H
#define ENGINE_SCALES_NEST_H

#include "engine/scales/graph.h"

typedef struct Nest {
    const Bound *bound;
    const double *tolerances, *weights;
    unsigned level_count;
    bool exact; /* else candidates are thinned, and the total may be a little above the least */
} Nest;

/* Sets the depth of every vertex between the ends; it comes zeroed. */
zl_status nest_solve(const Nest *nest, uint32_t first, uint32_t last, Worker *worker,
                     uint8_t *depth);

/* How many levels need more than the shortcut from `first` to `last`. */
unsigned levels_needed(const Bound *bound, uint32_t first, uint32_t last, const double *tolerances,
                       unsigned level_count);

#endif
