/* The steps of arc_graph_build(), in their order. */
#ifndef TOPOLOGY_BUILD_H
#define TOPOLOGY_BUILD_H

#include "topology/arc_graph.h"

/* How many times two arcs cross. */
typedef struct Crossing {
    uint32_t arc, other, count;
} Crossing;

typedef struct Intersections {
    LIST(Touch) touches; /* by id */
    LIST(Crossing) crossings;
    bool recut;        /* marks have changed, so the arcs must be cut again */
    bool straightened; /* so have the neighbours of some vertices */
} Intersections;

/* Whether the path is a ring, whose last vertex only repeats its first. */
static inline bool path_closes(const ArcGraph *graph, uint32_t path) {
    return graph->traits[path] & TRAIT_RING;
}

/* The union of the flags of `count` vertices. */
static inline uint8_t marks_within(const ArcGraph *graph, uint32_t first, uint32_t count) {
    const uint8_t *marks = graph->marks + first;
    uint8_t any = 0;
    for (size_t k = 0; k < count; k++)
        any |= marks[k];
    return any;
}

/* Sets the flags of the paths, flags repeated vertices and makes each vertex its own id. */
zl_status open_paths(ArcGraph *graph, Worker *worker);

/* Gives twins one id and marks them, but for repeats and closing vertices. */
zl_status find_coincident(ArcGraph *graph, Worker *worker);

/* Gives repeats and closing vertices their ids, and pins line ends and locked vertices. */
zl_status close_paths(ArcGraph *graph, Worker *worker);

/* Cuts the arcs, replacing earlier ones. `seeking` may be false if only pins have changed. */
zl_status cut_arcs(ArcGraph *graph, bool seeking, Worker *worker);

/* Marks the vertices in the arcs' straight stretches; the arcs must then be cut again. */
void mark_straights(ArcGraph *graph);

/* Makes the chunks and an empty tree, anew if there are some. */
zl_status make_chunks(ArcGraph *graph, Worker *worker);

/* Finds where segments cross or touch, and marks what must stay or can go because of it. */
zl_status find_intersections(ArcGraph *graph, Intersections *intersections, Worker *worker);

/* Counts crossings, duplicates and invalid features, and lists the paths that cross often. */
zl_status count_source_faults(ArcGraph *graph, const Intersections *intersections);

/* Sets how many vertices each arc must keep so that no ring collapses and no two arcs merge. */
zl_status set_min_vertices(ArcGraph *graph, const Intersections *intersections);

#endif
