/* Choosing a bounded number of candidates for each link of a level. */
#ifndef ENGINE_SCALES_THIN_H
#define ENGINE_SCALES_THIN_H

#include "engine/scales/graph.h"

/* A greedy walk over candidates that are numbered from 0 to `last`. */
typedef struct Walk {
    const Bound *bound;
    double tolerance;
    const uint32_t *vertex; /* of each candidate; NULL if all vertices are */
    uint32_t last;
} Walk;

/* The end of a long link; `least` candidates on if the link does not get that far. */
uint32_t walk_link(const Walk *walk, uint32_t from, uint32_t least);

/*
 * Takes some of the walk's candidates. `finer` is the graph over them at the level before, with
 * its costs, or NULL at the finest level. `unit` is what a vertex of the finer levels costs.
 */
zl_status thin(const Walk *walk, const Graph *finer, float unit, Worker *worker, Candidates *taken);

#endif
