/* Valid polygons from directed edges that meet only at their ends. */
#ifndef GEOM_POLYGONIZE_H
#define GEOM_POLYGONIZE_H

#include "base/arena.h"
#include "geom/shapes.h"

/* Two indices of points, with the area on its left. Equal points count as one. */
typedef struct DirectedEdge {
    uint32_t from, to;
} DirectedEdge;

/*
 * Each ring is a run of `vertices`, without a closing one, that starts at its lowest index. Shells
 * run counter-clockwise and are followed by their holes, which run clockwise. Polygons, and the
 * holes of each, are in the order of their first vertices.
 */
typedef struct TracedRings {
    uint32_t *vertices;
    Path *rings; /* their `feature` is not set */
    uint32_t count;
    double cancelled; /* the length of the edges that were run once each way */
    bool overlapped;  /* the edges went round some area twice, or the wrong way */
} TracedRings;

/*
 * Traces the outline of the area round which the edges wind. They must form closed loops. Edges
 * may repeat or have no length, but none may cross another or have a vertex inside it. The result
 * is valid as a multipolygon, and lies in the arena. ZL_INVALID if the edges are found to break
 * these rules.
 */
zl_status polygonize(const Point *points, const DirectedEdge *edges, uint32_t count, Arena *arena,
                     TracedRings *traced);

#endif
