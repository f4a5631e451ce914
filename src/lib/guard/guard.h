/* Makes what the engines chose for each arc sound for all arcs together. */
#ifndef GUARD_GUARD_H
#define GUARD_GUARD_H

#include "guard/arc_metric.h"

/*
 * Level k keeps a slot if depth[slot] > k; an arc whose ends it lacks is not in it at all. Raises
 * depths until every level is sound, and keeps them nested and within the tolerances. Adds the
 * vertices that it gave back to the network's findings.
 */
zl_status guard_levels(ArcGraph *graph, const ArcMetric *metric, const Tolerances *tolerances,
                       uint8_t *depth, Worker *worker);

/* The steps of each arc's order, from the index of its first slot on, down to the arc's floor. */
typedef struct Removals {
    uint32_t *vertex;  /* within the arc */
    double *threshold; /* on the ground, over the ruler's factor; never decreasing */
    bool *passing;     /* its shortcut is beyond the threshold, and a later step replaces it */
} Removals;

static inline uint32_t arc_steps(const Arc *arc) {
    return arc_is_fixed(arc) ? 0 : arc->count - 2 - arc->least;
}

/*
 * Sets, for each slot, the tolerance from which it is gone, or ZL_NEVER. The cut at any tolerance
 * is sound and within it. Slots that go above `limit` may get ZL_NEVER; those below are the same.
 */
zl_status guard_ranks(ArcGraph *graph, const ArcMetric *metric, const Removals *removals,
                      double limit, double *removed_at, Worker *worker);

#endif
