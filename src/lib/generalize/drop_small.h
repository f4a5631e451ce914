/*
 * Which islands, holes and closed lines a level may leave out: those that fit within its tolerance.
 * Paths that share an arc go together, a ring stays while anything inside it stays, and each
 * feature keeps its largest part.
 */
#ifndef GENERALIZE_DROP_SMALL_H
#define GENERALIZE_DROP_SMALL_H

#include "guard/arc_metric.h"

/* The path `inner` has a vertex or a segment inside the ring `outer`. */
typedef struct Enclosure {
    uint32_t outer, inner;
} Enclosure;

/* Starts zeroed. */
typedef struct SmallPaths {
    double *size;      /* for each path; infinite if it must stay */
    uint32_t *cluster; /* for each path, the first that it is joined to */
    LIST(Enclosure) enclosures;
} SmallPaths;

/* Paths larger than `largest` are taken to stay. */
zl_status small_paths_find(SmallPaths *small_paths, ArcGraph *graph, const ArcMetric *metric,
                           double largest, Worker *worker);
void small_paths_finish(SmallPaths *small_paths);

/* Sets how many of the levels have each path. */
void small_paths_depths(const SmallPaths *small_paths, const ArcMetric *metric,
                        const Tolerances *tolerances, uint8_t *path_depth);

#endif
