/*
 * The dynamic program over a curve's intervals (Krumbholz et al. 2024, 3). Every shortcut is a
 * cell, which a rule fills from the pairs of shorter cells that a vertex splits it into. O(n²)
 * cells.
 */
#ifndef ENGINE_GRADUAL_INTERVALS_H
#define ENGINE_GRADUAL_INTERVALS_H

#include "engine/gradual/tree_to_order.h"

/* A cell for two neighbouring vertices is all zero. */
typedef struct IntervalCell {
    double value; /* of the objective */
    double extra; /* what else the rule has to know of a part */
    uint32_t split;
} IntervalCell;

/* One side of each way to split a span: entry k is for the split at vertex first + 1 + k. */
typedef struct Parts {
    const double *value;
    const double *extra; /* NULL unless the table has extras */
} Parts;

typedef struct Splits {
    Shortcut span;
    uint32_t count;
    Parts left, right;
} Splits;

typedef struct Intervals Intervals;

struct Intervals {
    /* Called from several threads at once, for different cells. */
    IntervalCell (*rule)(const Intervals *table, const Splits *splits);
    const void *context; /* the rule's own */

    /* Set by intervals_open(). The arrays are triangles, row after row. */
    const Task *task;
    ErrorBound bound;
    double *values, *extras;
    uint16_t *splits;
};

/* Takes 5 n² bytes from the task's arena, or 9 n² with extras. n is below 65,536. */
zl_status intervals_open(Intervals *table, const Task *task, bool extras);

/* May be called again with another rule. */
zl_status intervals_fill(Intervals *table);

static inline size_t intervals_slot(const Intervals *table, Shortcut span) {
    const size_t count = table->bound.meter.curve.count, i = span.first;
    return i * (2 * count - i - 1) / 2 + (span.last - i - 1);
}

static inline double intervals_error(const Intervals *table, Shortcut span) {
    return bound_error(&table->bound, span.first, span.last);
}

/* The SplitFunction of a filled table, with errors as priorities. */
TreeSplit intervals_split(const void *table, Shortcut span);

#endif
