/* From shapes in memory to levels or ranks: arcs, metric, engine and guard. It touches no file. */
#ifndef SOLVE_SOLVE_H
#define SOLVE_SOLVE_H

#include "engine/engine.h"
#include "engine/objectives.h"
#include "generalize/feature_counts.h"
#include "generalize/reshape.h"
#include "generalize/round.h"
#include "geom/validity.h"
#include "measure/ground_scale.h"
#include "topology/input.h"

typedef enum Goal {
    GOAL_TOLERANCE, /* in ground units */
    GOAL_SHARE,     /* of each layer's vertices, from 0 to 1 */
    GOAL_POINTS     /* for each feature */
} Goal;

/* The grid that the results are to lie on; see precision.h. Zero is none. */
typedef struct Precision {
    double length;         /* a decimal grid at least this fine, in ground units */
    bool automatic;        /* a decimal grid that follows each level's tolerance */
    CoordinateGrid stored; /* the only points that the output can hold */
} Precision;

/* How to simplify. The pointers are borrowed. */
typedef struct Plan {
    const Method *method;
    const Method *fallback;    /* for arcs past the method's limit; NULL refuses them */
    const GroundScale *ground; /* NULL measures in the plane of the coordinates */
    ValidityTest validity;     /* needed only with `snap` */
    double
        z_weight; /* heights count so many times in the error, in ground units; 0 for not at all */
    Scope scope;
    Goal goal;
    unsigned level_count;
    double levels[ZL_MAX_LEVELS]; /* fine to coarse */
    bool drop_small;              /* levels only */
    double snap;                  /* in ground units; 0 for none; needs SCOPE_ALL */
    bool snap_auto;               /* the solver chooses `snap` */
    Reshaping reshaping; /* needs GOAL_TOLERANCE, a measure that bounds, and no times or ranks */
    bool has_cut_rings;  /* lines may be pieces of rings, as at the edge of a cell */
    Precision precision;

    /* For levels; see zoomline-generalize(7). Sizes are in ground units, and need GOAL_TOLERANCE.
     */
    double min_sizes[ZL_MAX_LEVELS]; /* what is smaller leaves the level; never decreasing */
    bool directed;                   /* no line is reversed in order to join it */
    bool never_tangles;              /* set by the solver, for lines that it has joined */

    const Shapes *obstacles; /* points and lines that stay as they are; may be NULL */

    /* May be NULL. Called from any thread with vertices done; they add up to about the input's. */
    void (*progress)(void *context, size_t vertices);
    void *progress_context;
} Plan;

static inline bool plan_has_min_size(const Plan *plan) {
    return plan->level_count > 0 && plan->min_sizes[plan->level_count - 1] > 0;
}

/* One layer, or a batch of its features, in the output's CRS. Only `shapes` is required. */
typedef struct LayerGeometry {
    const Shapes *shapes;
    const double *time;    /* for each vertex; never decreasing along a path */
    const uint8_t *locked; /* for each vertex: not zero if it must stay */
    const double *factor;  /* for each feature: multiplies the tolerance; 0 or more */

    /* For each vertex, from a ranked file: they take the engine's place. `rank` may be NULL. */
    const double *error;
    const uint32_t *rank;

    /* For each vertex, where it was before it was reprojected or rounded for the output. */
    const Point *original;

    /* For each feature, and for levels without times or ranks. */
    const uint32_t *group;   /* neighbours with the same number become one feature */
    const uint8_t *selected; /* the number of levels, from the finest, that may have it */
} LayerGeometry;

/* What rounding to a grid did to a level; all zero without one. */
typedef struct RoundingResult {
    double scale;    /* steps of the grid in a unit of the coordinates */
    double movement; /* the farthest that it can have moved a point, on the ground */
    uint64_t collapsed_paths, emptied_features, thinned_features, repaired_features;
} RoundingResult;

/* In LevelResult.part_of: the feature has left the level, and no other has taken its place. */
#define FEATURE_DROPPED UINT32_MAX

typedef struct LevelResult {
    LevelView view;
    bool own_paths; /* the view's paths are not the source's: there may be more, or fewer */
    /*
     * For each feature of the source: itself if the level has it, else the feature that it became
     * part of, or FEATURE_DROPPED. NULL if the level has every feature. Needs `own_paths`.
     */
    const uint32_t *part_of;

    uint64_t vertices;       /* as written, closing ones included */
    double tolerance;        /* the plan's, or the largest that a budget needed */
    double max_error;        /* measured; from a ranked file, the largest gls_error left out */
    uint64_t over_budget;    /* features (GOAL_POINTS) or vertices (GOAL_SHARE) beyond the budget */
    uint64_t least_vertices; /* of the layer or feature that is farthest over; else 0 */
    double parted_area; /* of gaps and overlaps that opened between nearly coinciding borders */
    uint64_t dropped_paths;
    uint64_t lower_bound;   /* on the vertices, from an engine that resamples; else 0 */
    FeatureCounts features; /* all zero without `part_of` */
    ReshapeCounts reshaping;
    RoundingResult rounding;
} LevelResult;

typedef struct LayerResult {
    Findings findings;
    double snap;         /* the distance that was used */
    double advised_snap; /* one that would join the borders that have parted; else 0 */
    LevelResult levels[ZL_MAX_LEVELS]; /* from solve_levels() */
    Ranks ranks;                       /* from solve_ranks() */
    /* Of the engine's orders: MAX (the largest of any arc), then the others added over arcs. */
    double objectives[OBJECTIVE_COUNT];
} LayerResult;

typedef enum Stage { STAGE_ARCS, STAGE_ENGINE, STAGE_GUARD, STAGE_COUNT } Stage;

/* Why a call failed, where the status does not say it all. */
typedef enum SolveCause {
    CAUSE_NONE,
    CAUSE_OUTSIDE_CRS,       /* ZL_FAILED: the ground scale is not defined at a vertex */
    CAUSE_ARC_TOO_LONG,      /* ZL_TOO_LARGE: for the engine and for its fallback */
    CAUSE_TOO_MANY_VERTICES, /* ZL_TOO_LARGE: the layers have more than MAX_SHAPE_VERTICES */
    CAUSE_WEAK_FALLBACK,     /* ZL_INVALID: the fallback promises less than the engine */
    CAUSE_GRID_TOO_FINE,     /* ZL_TOO_LARGE: a coordinate has too many steps of the grid */
    CAUSE_CANNOT_GENERALIZE, /* ZL_INVALID: with times or ranks, or by level under a budget */
    CAUSE_CANNOT_SNAP        /* ZL_INVALID: without SCOPE_ALL, or with times or ranks */
} SolveCause;

/*
 * With a cause, the call's Error says what is wrong and leaves the remedy to the caller. If one
 * feature is the cause, the text is to follow that feature's name: "has an arc of ...".
 */
typedef struct SolveFailure {
    SolveCause cause;
    bool has_feature;
    uint32_t layer, feature; /* the feature is counted within its layer */
    uint32_t arc_vertices;   /* of the arc that failed, if `has_feature` */
} SolveFailure;

/* Starts zeroed; finish it whatever the status. It borrows the layers' shapes. */
typedef struct Solution {
    LayerResult *layers;
    double seconds[STAGE_COUNT];
    SolveFailure failure;
    Owned owned;
} Solution;

/*
 * The layers are solved together. A plan with SCOPE_ALL or GOAL_SHARE needs whole layers; under
 * any other the result for a feature does not depend on what else is in the call.
 */
zl_status solve_levels(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                       Worker *worker, Solution *solution, Error *err);

/* For an engine that has `order`. The plan's goal and levels are not used. */
zl_status solve_ranks(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                      Worker *worker, Solution *solution, Error *err);

void solution_finish(Solution *solution);

#endif
