/*
 * Giving vertices back to a level. They are taken from the next finer level, which keeps the levels
 * nested and always ends well, since that level is sound and within a smaller tolerance.
 */
#ifndef GUARD_SPLIT_H
#define GUARD_SPLIT_H

#include "guard/arc_metric.h"

/* One level of a span. Vertex k is in it if depth[k] > level, and on offer if they are equal. */
typedef struct Splitter {
    const Bound *bound;
    uint8_t *depth;
    unsigned level;
    double tolerance; /* on the curve */
} Splitter;

/* Gives back the vertices that are farthest out until the level has so many inner ones. */
void split_to_floor(const Splitter *splitter, uint32_t least);

/* The finer level's vertices in the span, and the points that its shortcut has to miss. */
typedef struct Conflict {
    const Point *chain;
    const uint32_t *vertex; /* for each point of the chain, its index in the span plus `base` */
    uint32_t count, base;
    const Point *points, *blocker;
    size_t point_count;
} Conflict;

/* Splits a span that is one shortcut, if it can where that clears all the points. */
void split_conflict(const Splitter *splitter, const Conflict *conflict);

#endif
