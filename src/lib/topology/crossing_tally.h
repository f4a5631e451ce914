/* Adds up the crossings of each pair of arcs, in memory that is linear in their vertices. */
#ifndef TOPOLOGY_CROSSING_TALLY_H
#define TOPOLOGY_CROSSING_TALLY_H

#include "topology/build.h"

/* Starts zeroed but for the first two. */
typedef struct CrossingTally {
    ArcGraph *graph;
    Intersections *intersections; /* gets one Crossing for each pair */
    Map pairs;                    /* their places in that list */
    uint32_t *partners;           /* for each arc, how many pairs it is in */
    uint64_t total;
} CrossingTally;

/* Adds the crossings, and the tangles that they prove. */
zl_status crossing_tally_add(CrossingTally *tally, const Crossing *crossings, size_t count);
void crossing_tally_finish(CrossingTally *tally);

/* Notes that the findings may lack crossings between two arcs. Any thread may call it. */
static inline void leave_uncounted(const ArcGraph *graph, uint32_t arc, uint32_t other) {
    const uint32_t a = graph->arcs.items[arc].path, b = graph->arcs.items[other].path;
    uint64_t *flag = &path_findings(graph, a < b ? a : b)->uncounted;
    if (!__atomic_load_n(flag, __ATOMIC_RELAXED))
        __atomic_store_n(flag, 1, __ATOMIC_RELAXED);
}

#endif
