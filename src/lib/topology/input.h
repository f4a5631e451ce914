/* The input of the arc graph, and the counts that building and guarding it give. */
#ifndef TOPOLOGY_INPUT_H
#define TOPOLOGY_INPUT_H

#include "geom/shapes.h"

/* Between which paths topology is preserved: none, those of one feature, or all. */
typedef enum Scope { SCOPE_NONE, SCOPE_FEATURE, SCOPE_ALL } Scope;

/* The counts of batches add up. */
typedef struct Findings {
    uint64_t arcs, shared_arcs;
    uint64_t crossings;         /* pairs of segments that cross in the source */
    uint64_t uncounted;         /* not zero if there may be more of those */
    uint64_t invalid_features;  /* polygons whose own rings cross, or are open or too short */
    uint64_t duplicate_paths;   /* lines and rings that repeat an earlier one */
    uint64_t repeated_vertices; /* equal to the one before */
    uint64_t one_sided;         /* vertices on a border whose other side lacks them */
    uint64_t touches;           /* other vertices that lie inside a segment */
    uint64_t meetings;          /* vertices at the place of an earlier one */
    uint64_t moved_crossings;   /* made by reprojection or rounding */
    uint64_t snapped;           /* vertices moved or added */
    uint64_t unsnapped;         /* features left unsnapped, in part or whole, to stay valid */
    uint64_t fallback_arcs;
    uint64_t guarded; /* vertices that the guard kept or held back */
} Findings;

/* Beyond so many crossings, those between tangled paths are no longer counted. */
enum { COUNTED_CROSSINGS = 1 << 18 };

/* Whether there may be more crossings than were counted. A share file has only the count. */
static inline bool crossings_are_partial(const Findings *findings) {
    return findings->uncounted || findings->crossings > COUNTED_CROSSINGS;
}

/* The graph from whose paths the input was cut. What was found there is not sought again. */
typedef struct Ancestry {
    const struct ArcGraph *graph; /* or NULL */
    const uint32_t *origin;       /* for each vertex, which of that graph's it is */
    bool is_thinned;              /* only the vertices are that graph's, not the segments */
} Ancestry;

/* The features of one or more layers, followed by obstacles. The pointers are borrowed. */
typedef struct TopologyInput {
    const Shapes *shapes;
    const double *time;    /* for each vertex, or NULL */
    const uint8_t *locked; /* for each vertex, or NULL */
    Scope scope;
    double half_turn; /* in x, for longitudes; else infinity */
    uint32_t layer_count;
    const uint32_t *layer_ends; /* for each layer, the feature after its last */
    bool straighten;            /* vertices on the segment between their neighbours are in no arc */
    bool pins_one_sided;        /* a vertex that just one side of a border has is a touch */
    bool anchor_at_corner;      /* a ring without a node never starts along a north-south side */
    bool never_tangles;         /* paths are kept apart however often they cross */
    Ancestry ancestry;          /* the graph's copy of the input does not keep it */
} TopologyInput;

/* The layer of a feature, or layer_count for an obstacle. */
static inline uint32_t feature_layer(const TopologyInput *input, uint32_t feature) {
    uint32_t layer = 0;
    while (layer < input->layer_count && feature >= input->layer_ends[layer])
        layer++;
    return layer;
}

static inline bool feature_is_obstacle(const TopologyInput *input, uint32_t feature) {
    return feature >= input->layer_ends[input->layer_count - 1];
}

#endif
