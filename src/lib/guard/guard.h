/*
 * The guard makes what the engines chose for each arc sound for all arcs together: simplifying adds
 * no crossing, and moves no vertex to the other side of a path. A shortcut is a segment that
 * replaces a chain of vertices; lens.h has the test for one.
 */
#ifndef GUARD_GUARD_H
#define GUARD_GUARD_H

#include "guard/arc_metric.h"

/*
 * A further demand on levels. `apply` gets one that is sound, and may raise depths from `level` to
 * `level` + 1; then it sets `added`. `given` has the depths as the guard got them.
 */
typedef struct LevelRule {
    zl_status (*apply)(void *context, unsigned level, const uint8_t *given, bool *added);
    void *context;
} LevelRule;

/*
 * Level k keeps a slot if depth[slot] > k; an arc whose ends it lacks is not in it at all. Raises
 * depths until every level is sound, and keeps them nested and within the tolerances. Adds the
 * vertices that it restored to the graph's findings. With `rework_dense` it also lowers depths
 * where lines lie within the tolerance of each other, as levels/dense.h describes. `rule` may be
 * NULL.
 */
zl_status guard_levels(ArcGraph *graph, const ArcMetric *metric, const Tolerances *tolerances,
                       bool rework_dense, const LevelRule *rule, uint8_t *depth, Worker *worker);

/* Each arc's order of removal: arc_steps() steps, stored from the index of its first slot on. */
typedef struct Removals {
    uint32_t *vertex; /* within the arc */
    bool *deferred;   /* its shortcut is beyond its threshold, and a later step replaces it */
} Removals;

static inline uint32_t arc_steps(const Arc *arc) {
    return arc_is_fixed(arc) ? 0 : arc->count - 2 - arc->least;
}

/*
 * `removed_at` comes with the threshold of each slot's step, or ZL_NEVER if it has none. Thresholds
 * are on the ground, divided by arc_factor(), and never decrease along an order. They are raised so
 * that the cut at any tolerance is sound and within it. Slots that go above `limit` may get
 * ZL_NEVER; those below are the same.
 */
zl_status guard_ranks(ArcGraph *graph, const ArcMetric *metric, const Removals *removals,
                      double limit, double *removed_at, Worker *worker);

#endif
