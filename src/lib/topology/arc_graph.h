/*
 * Paths as distinct arcs, so that a border which two features share is simplified once.
 *
 * - Twins are vertices at the same place. The index of the first is the id of them all.
 * - A node is a vertex that is never removed: a junction, the end of a line or a pinned vertex.
 * - An arc is the stretch of a path from one node to the next, stored once however many use it.
 * - A slot is an index into `ids`, which lists the ids along each arc, one arc after another. What
 *   is decided for a slot holds for all the twins of its id.
 * - A chunk is up to CHUNK consecutive segments of an arc, and is one leaf of the R-tree.
 */
#ifndef TOPOLOGY_ARC_GRAPH_H
#define TOPOLOGY_ARC_GRAPH_H

#include "base/map.h"
#include "base/pool.h"
#include "geom/rtree.h"
#include "topology/input.h"
#include "topology/tangles.h"

#include <endian.h>
#include <string.h>

/* Flags for each vertex. All but MARK_REPEAT are read at the id. */
enum {
    MARK_REPEAT = 1,   /* equal to its neighbour in the path */
    MARK_STRAIGHT = 2, /* left out, being on the segment between its neighbours */
    MARK_SHARED = 4,   /* has twins, which carry this flag too */
    MARK_PINNED = 8,   /* a node whatever its neighbours are */
    MARK_NODE = 16,
    MARK_LINE_END = 32,
    MARK_TOUCH = 64,   /* lies inside a segment */
    MARK_VISITED = 128 /* already visited in the search for nodes */
};

/* Flags for each path. */
enum {
    TRAIT_RING = 1,
    TRAIT_BROKEN = 2,       /* a polygon's path that is no proper ring, and is left as it is */
    TRAIT_ANTIMERIDIAN = 4, /* it may meet the antimeridian */
    TRAIT_PLAIN = 8,        /* it is one arc, of all its vertices, which no other path runs along */
    TRAIT_TWINS = 16,       /* vertices other than the ends of a line may have twins */
    TRAIT_CROSSED = 32      /* it is the first to run along an arc that crosses something */
};

typedef struct Arc {
    uint32_t first, count; /* slots; one for a point */
    uint32_t path;         /* the first that runs along it */
    uint32_t chunk;        /* where its chunks start in `leaf_of` */
    uint32_t least;        /* inner vertices that it must keep */
    bool shared;
} Arc;

enum { CHUNK = 16 };

/* Up to CHUNK segments of an arc, from the slot `first`. */
typedef struct Chunk {
    uint32_t first, arc;
} Chunk;

/* The vertex `id` lies on the segment between two others. */
typedef struct Touch {
    uint32_t id, from, to;
} Touch;

typedef struct ArcGraph {
    TopologyInput input;
    const Point *points;
    const Path *paths;
    uint32_t *twin; /* for each vertex, its id */
    uint8_t *marks;
    uint8_t *traits; /* for each path */

    LIST(uint32_t) ids; /* for each slot */
    LIST(Arc) arcs;
    LIST(uint32_t) uses;  /* the arcs of each path, in order */
    LIST(bool) backwards; /* for each use: the path runs against the order of the slots */
    uint32_t *first_use;  /* for each path, and one more */

    /* Only where something is guarded. Chunks are in the order of the tree's leaves. */
    bool guarded;
    uint32_t chunk_count;
    Chunk *chunks;
    uint32_t *leaf_of;
    RTree tree;              /* call arc_graph_fit() before searching it */
    unsigned settled_levels; /* so many of the finest are known to be sound: the guard skips them */
    Touch *touches;
    size_t touch_count;
    Map tangles;   /* see tangles.h */
    bool crowded;  /* lines lie so close together that the boxes of many chunks overlap */
    bool is_noded; /* segments are known to meet only at their ends */

    Findings *findings; /* for each layer, and one for the obstacles */
    uint8_t *invalid;   /* for each feature */
} ArcGraph;

/* The graph starts zeroed; finish it whatever the status. */
zl_status arc_graph_build(ArcGraph *graph, const TopologyInput *input, Worker *worker);
void arc_graph_finish(ArcGraph *graph);

static inline Point slot_point(const ArcGraph *graph, uint32_t slot) {
    return graph->points[graph->ids.items[slot]];
}

static inline void prefetch_points(const ArcGraph *graph, uint32_t vertex) {
    for (size_t line = 0; line < 4; line++)
        __builtin_prefetch((const char *)(graph->points + vertex) + 64 * line);
}

static inline uint32_t arc_last(const Arc *arc) {
    return arc->first + arc->count - 1;
}

/* Whether no vertex of the arc can go. */
static inline bool arc_is_fixed(const Arc *arc) {
    return arc->least + 2 >= arc->count;
}

static inline uint32_t arc_feature(const ArcGraph *graph, const Arc *arc) {
    return graph->paths[arc->path].feature;
}

static inline Findings *path_findings(const ArcGraph *graph, uint32_t path) {
    return &graph->findings[feature_layer(&graph->input, graph->paths[path].feature)];
}

/* Whether a vertex is in no arc, being a repeat or collinear: removing it changes nothing. */
static inline bool vertex_is_redundant(const ArcGraph *graph, uint32_t vertex) {
    return (graph->marks[vertex] & MARK_REPEAT) ||
           (graph->marks[graph->twin[vertex]] & MARK_STRAIGHT);
}

/* The slot at which the chunk's last segment ends. */
static inline uint32_t chunk_last(const ArcGraph *graph, Chunk chunk) {
    const uint32_t last = arc_last(&graph->arcs.items[chunk.arc]);
    return last - chunk.first < CHUNK ? last : chunk.first + CHUNK;
}

static inline uint32_t chunks_of(const Arc *arc) {
    return arc->count < 2 ? 1 : (arc->count - 2) / CHUNK + 1;
}

/* A bit for each of the chunk's slots. */
static inline unsigned chunk_slots(Chunk chunk, uint32_t last) {
    return (2U << (last - chunk.first)) - 1;
}

/* A bit for each of the chunk's slots whose depth is above `level`. */
static inline unsigned chunk_kept(Chunk chunk, uint32_t last, const uint8_t *depth,
                                  unsigned level) {
    unsigned kept = 0;
    if (last - chunk.first < CHUNK) {
        for (uint32_t k = 0; k <= last - chunk.first; k++)
            kept |= (unsigned)(depth[chunk.first + k] > level) << k;
        return kept;
    }
    /* Depths are below 128, so the sums carry nothing, and the product gathers their top bits. */
    const uint64_t ones = UINT64_C(0x0101010101010101);
    for (unsigned k = 0; k < CHUNK; k += 8) {
        uint64_t word;
        memcpy(&word, depth + chunk.first + k, sizeof word);
        const uint64_t above = (le64toh(word) + ones * (127 - level)) >> 7 & ones;
        kept |= (unsigned)(above * UINT64_C(0x0102040810204080) >> 56) << k;
    }
    return kept | (unsigned)(depth[last] > level) << CHUNK;
}

/* The leaf whose chunk has the segment that starts at this slot. */
static inline uint32_t slot_leaf(const ArcGraph *graph, const Arc *arc, uint32_t slot) {
    return graph->leaf_of[arc->chunk + (slot - arc->first) / CHUNK];
}

/* Whether the scope keeps the two arcs sound against each other. */
static inline bool arcs_interact(const ArcGraph *graph, const Arc *a, const Arc *b) {
    const TopologyInput *input = &graph->input;
    if (input->scope == SCOPE_ALL)
        return true;
    const uint32_t first = arc_feature(graph, a), second = arc_feature(graph, b);
    return feature_is_obstacle(input, first) || feature_is_obstacle(input, second) ||
           (input->scope == SCOPE_FEATURE && first == second);
}

/* Whether the paths cross too often to be kept apart. Then only their nodes block shortcuts. */
static inline bool arcs_cross_often(const ArcGraph *graph, const Arc *a, const Arc *b) {
    return !a->shared && !b->shared && tangles_hold(&graph->tangles, a->path, b->path);
}

/* The same, for one `a` and many `b`. */
static inline bool arcs_cross_often_cached(const ArcGraph *graph, const Arc *a, const Arc *b,
                                           TangleCache *cache) {
    return !a->shared && !b->shared &&
           tangles_hold_cached(&graph->tangles, a->path, b->path, cache);
}

/* Fits the tree to the slots that are alive, or to all if that is NULL. */
zl_status arc_graph_fit(ArcGraph *graph, const uint8_t *alive, Worker *worker);

/* Fits one leaf, without the nodes above it, to those slots from `first` on that have a bit. */
void arc_graph_fit_leaf(ArcGraph *graph, uint32_t leaf, uint32_t first, unsigned kept);

/*
 * For a walk through the R-tree's leaves in order, FAN at a time: prefetches the wanted leaves
 * after this node, with their depths. Either array may be NULL.
 */
void arc_graph_prefetch(const ArcGraph *graph, uint32_t node, const uint8_t *wanted,
                        const uint8_t *depth);

#endif
