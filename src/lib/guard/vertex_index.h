/*
 * An R-tree with one vertex in each leaf. Where lines lie close together, the boxes of their chunks
 * all overlap, and a search of the arc graph's tree finds every line within a chunk's length. A
 * search of this one finds little more than what is in the lens.
 */
#ifndef GUARD_VERTEX_INDEX_H
#define GUARD_VERTEX_INDEX_H

#include "geom/strip.h"
#include "topology/arc_graph.h"

typedef struct ArcVertex {
    uint32_t slot, arc;
} ArcVertex;

/* Starts zeroed. */
typedef struct VertexIndex {
    LIST(ArcVertex) vertices; /* filled by the caller, then in the order of the leaves */
    RTree tree;
} VertexIndex;

/* Sorts the vertices along a Hilbert curve. Call vertex_index_fit() before searching. */
zl_status vertex_index_sort(VertexIndex *index, const ArcGraph *graph, Worker *worker);

/* Makes the tree anew. A vertex gets an empty leaf unless its slot's depth is above `level`. */
zl_status vertex_index_fit(VertexIndex *index, const ArcGraph *graph, const uint8_t *depth,
                           unsigned level, Worker *worker);

/* The same, but the other vertices leave the index for good, which renumbers the leaves. */
zl_status vertex_index_compact(VertexIndex *index, const ArcGraph *graph, const uint8_t *depth,
                               unsigned level, Worker *worker);

void vertex_index_finish(VertexIndex *index);

/* Whether the vertex has to stay out of the lenses of the arc's shortcuts. */
static inline bool vertex_can_block(const ArcGraph *graph, ArcVertex vertex, const Arc *arc) {
    const Arc *other = &graph->arcs.items[vertex.arc];
    return arcs_interact(graph, arc, other) &&
           (vertex.slot == other->first || vertex.slot == arc_last(other) ||
            !arcs_cross_often(graph, arc, other));
}

#endif
