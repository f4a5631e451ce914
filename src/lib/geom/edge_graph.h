/*
 * The planar graph that polygonize() works on. Edge e is the two half-edges 2e and 2e + 1, which
 * run opposite ways, so h ^ 1 is the twin of h. A node is a distinct point.
 */
#ifndef GEOM_EDGE_GRAPH_H
#define GEOM_EDGE_GRAPH_H

#include "geom/polygonize.h"

#define NO_EDGE UINT32_MAX

typedef struct EdgeGraph {
    const Point *points;
    uint32_t half_count, node_count;
    uint32_t *vertex, *node; /* for each half-edge, where it starts */
    int32_t *weight;         /* how often it is run, less its twin's runs; 0 if it is not in use */

    double cancelled; /* the length of the edges whose weight has come to 0 */

    /* The half-edges in use that leave each node, counter-clockwise from just after due west. */
    uint32_t *first_out, *out;
    uint32_t *place; /* of each half-edge in `out` */
} EdgeGraph;

/* Equal edges are merged into the first of them. All memory is the arena's. */
zl_status edge_graph_build(EdgeGraph *graph, const Point *points, const DirectedEdge *edges,
                           uint32_t count, Arena *arena);

static inline Point edge_start(const EdgeGraph *graph, uint32_t half) {
    return graph->points[graph->vertex[half]];
}

/* The next half-edge clockwise round the node that this one leaves. */
static inline uint32_t edge_clockwise(const EdgeGraph *graph, uint32_t half) {
    const uint32_t node = graph->node[half], place = graph->place[half];
    return graph->out[(place > graph->first_out[node] ? place : graph->first_out[node + 1]) - 1];
}

/* A ray that runs west from just above a point. It meets no edge that starts or ends there. */
typedef struct WestRay {
    Point from;
    int32_t winding;  /* the sum of the weights of the southward half-edges that it crosses */
    uint32_t nearest; /* the first of those, or NO_EDGE */
} WestRay;

/* Follows the rays across the half-edges whose `weight` is not 0. */
zl_status edge_graph_cast(const EdgeGraph *graph, const int32_t *weight, WestRay *rays,
                          uint32_t count, Arena *arena);

#endif
