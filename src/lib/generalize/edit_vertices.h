/* Copies shapes with vertices moved, replaced or inserted. */
#ifndef GENERALIZE_EDIT_VERTICES_H
#define GENERALIZE_EDIT_VERTICES_H

#include "topology/input.h"

/* A new vertex after `after`, which is `along` the way from the vertex `from` to `to`. */
typedef struct Insertion {
    uint32_t after, from, to;
    double along;
    Point point;
} Insertion;

typedef struct VertexEdits {
    const uint32_t *source;     /* for each vertex, the one that it is to copy; NULL for itself */
    const Point *moved;         /* for each vertex, its new place; may be NULL */
    LIST(Insertion) insertions; /* in order */
} VertexEdits;

/* Makes `copy`, whose shapes, times and locks are in `owned`. The paths keep their numbers. */
zl_status edit_vertices(const TopologyInput *input, const VertexEdits *edits, Owned *owned,
                        TopologyInput *copy);

#endif
