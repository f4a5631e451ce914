/*
 * Restores vertices to a level by splitting its shortcuts. They come from the next finer level,
 * which keeps the levels nested and always succeeds, since that level is sound and within a smaller
 * tolerance.
 */
#ifndef GUARD_SPLIT_H
#define GUARD_SPLIT_H

#include "guard/arc_metric.h"

/* One level of a span. Vertex k is in it if depth[k] > level, and a candidate if they are equal. */
typedef struct Splitter {
    const ErrorBound *bound;
    uint8_t *depth;
    unsigned level;
    double tolerance; /* on the curve */
} Splitter;

/* Restores k, and then as much between the level's i and `end` as the tolerance asks for. */
void split_at(const Splitter *splitter, uint32_t i, uint32_t k, uint32_t end);

/* The same for the farthest candidate of a span that is one shortcut, if it has any. */
void split_farthest(const Splitter *splitter);

/* Restores the farthest candidates until the level has `least` inner vertices. */
void split_to_minimum(const Splitter *splitter, uint32_t least);

/* The finer level's vertices in the span, and the points that its shortcut has to miss. */
typedef struct Conflict {
    const Point *chain;
    const uint32_t *vertex; /* for each point of the chain, its index in the span plus `base` */
    uint32_t count, base;
    const Point *points, *blocker;
    size_t point_count;
} Conflict;

/* Splits a span that is one shortcut, if possible at a vertex that clears all the points. */
void split_conflict(const Splitter *splitter, const Conflict *conflict);

#endif
