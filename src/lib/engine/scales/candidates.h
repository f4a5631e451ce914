/* Choosing a bounded number of candidates for each link of a level. */
#ifndef ENGINE_SCALES_CANDIDATES_H
#define ENGINE_SCALES_CANDIDATES_H

#include "engine/scales/cost_graph.h"

/* A greedy walk over candidates that are numbered from 0 to `last`. */
typedef struct GreedyWalk {
    const ErrorBound *bound;
    double tolerance;
    const uint32_t *vertex; /* of each candidate; NULL if all vertices are */
    uint32_t last;
} GreedyWalk;

/* The end of a long link; `least` candidates on if the link does not get that far. */
uint32_t walk_link(const GreedyWalk *walk, uint32_t from, uint32_t least);

/* The vertex farthest from a link that skips some, as the last candidate that is not after it. */
uint32_t walk_corner(const GreedyWalk *walk, uint32_t from, uint32_t to);

/*
 * Both replace the level's nodes by some of them. If the level is verified and each node is within
 * the tolerance of the next, that stays so. The first keeps the nodes on a cheapest path of
 * `finer`, and those on a path that costs up to `unit` more if they are at least `space` nodes from
 * the last one kept. The second keeps an evenly spaced sample and the corners.
 */
zl_status keep_cheap_candidates(Level *level, const CostGraph *finer, float unit, uint32_t space);
zl_status sample_candidates(Level *level, Worker *worker);

#endif
