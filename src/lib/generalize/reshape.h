/* Moves the vertices of a sound level, to smooth its lines or to give its polygons their areas. */
#ifndef GENERALIZE_RESHAPE_H
#define GENERALIZE_RESHAPE_H

#include "guard/arc_metric.h"
#include "guard/moves.h"

typedef struct Reshaping {
    bool smooth, keep_area;
} Reshaping;

static inline bool reshaping_is_wanted(Reshaping reshaping) {
    return reshaping.smooth || reshaping.keep_area;
}

/* Where nothing can move the level stays, so that must hold the same bound. */
static inline bool reshaping_suits(const Method *method) {
    return method->measure == &hausdorff_measure && !method->engine->unbounded;
}

/* Where there was no room. The counts of batches add up. */
typedef struct ReshapeCounts {
    uint64_t restrained; /* segments of the level that moved less, for a neighbour's sake */
    uint64_t unmoved;    /* those that had to stay as they were */
    uint64_t inexact;    /* rings whose area differs from the source's by more than INEXACT_AREA */
} ReshapeCounts;

#define INEXACT_AREA 0.01

typedef struct ReshapeInput {
    Reshaping reshaping;
    const ArcMetric *metric; /* with the graph, whose arcs hold the source */
    const Tolerances *tolerances;
    const uint8_t *slots, *depth; /* the depths of the graph's slots, and of its vertices */
    unsigned level;
} ReshapeInput;

/* What became of an arc. */
typedef struct ReshapedArc {
    bool changed;
    double error;  /* on the ground, both ways */
    double excess; /* area that it adds to an anticlockwise ring, in the coordinates' units */
    uint32_t restrained, unmoved;
} ReshapedArc;

typedef struct Section Section;

/* Starts zeroed. The guard's links hold the new vertices. */
typedef struct ReshapedLevel {
    ReshapeInput input;
    MoveGuard guard;
    ReshapedArc *arcs;
    double *ring_areas; /* for each path, signed, in the coordinates' units; 0 unless closed */
    LIST(Section) sections;
} ReshapedLevel;

/* Finish the level whatever the status. */
zl_status reshape_level(ReshapedLevel *level, const ReshapeInput *input, Worker *worker);
void reshaped_level_finish(ReshapedLevel *level);

/* One layer of a reshaped level. */
typedef struct ReshapedLayer {
    LevelView view; /* with the source's paths */
    double error;
    ReshapeCounts counts;
} ReshapedLayer;

/*
 * Builds the layer that has the graph's features from `first_feature` on. It gets z and m if
 * `source`, which is that layer alone, has them. Its memory goes into `owned`.
 */
zl_status reshaped_layer(const ReshapedLevel *level, uint32_t first_feature, const Shapes *source,
                         Owned *owned, ReshapedLayer *layer);

#endif
