/* Nested levels with the least weighted number of vertices, among given candidates. */
#ifndef ENGINE_SCALES_NEST_H
#define ENGINE_SCALES_NEST_H

#include "engine/scales/graph.h"

typedef struct Nest {
    const Bound *bound;
    const double *tolerances, *weights;
    unsigned level_count;
    /* For each level, all with the same ends, each a subset of those before. */
    const Candidates *candidates;
    bool exact; /* else the total may be a little above the least, if that saves much time */
} Nest;

/* Sets the depth of every vertex between the ends; it comes zeroed. */
zl_status nest_solve(const Nest *nest, Worker *worker, uint8_t *depth);

/* How many levels need more than the shortcut from `first` to `last`. */
unsigned levels_needed(const Bound *bound, uint32_t first, uint32_t last, const double *tolerances,
                       unsigned level_count);

#endif
