/* From shapes in memory to levels or ranks: arcs, metric, engine and guard. It touches no file. */
#ifndef JOB_SOLVE_SOLVE_H
#define JOB_SOLVE_SOLVE_H

#include "engine/engine.h"
#include "metric/metric.h"
#include "topology/shapes.h"

/* What is kept sound together, within one call. */
typedef enum Scope { SCOPE_NONE, SCOPE_FEATURE, SCOPE_ALL } Scope;

typedef enum Goal {
    GOAL_TOLERANCE, /* in the metric's units */
    GOAL_SHARE,     /* of each sheet's vertices, from 0 to 1 */
    GOAL_POINTS     /* for each feature */
} Goal;

/* How to simplify. The pointers are borrowed. */
typedef struct Plan {
    const Method *method;
    const Method *fallback; /* for arcs past the method's limit; NULL refuses them */
    Metric *metric;
    Scope scope;
    Goal goal;
    unsigned level_count;
    double levels[ZL_MAX_LEVELS]; /* fine to coarse */
    bool drop_small;              /* levels only */
    double snap;                  /* in the metric's units; 0 for none */
    const Shapes *obstacles;      /* points and lines that stay as they are; may be NULL */

    /* May be NULL. Called from any thread with vertices done; they add up to about the input's. */
    void (*progress)(void *context, size_t vertices);
    void *progress_context;
} Plan;

/* One layer, or a batch of its features, in the output's CRS. Only `shapes` is required. */
typedef struct Sheet {
    const Shapes *shapes;
    const double *time;    /* for each vertex; never decreasing along a path */
    const uint8_t *locked; /* for each vertex: not zero if it must stay */
    const double *factor;  /* for each feature: multiplies the tolerance; 0 or more */

    /* For each vertex, from a ranked file: they take the engine's place. `rank` may be NULL. */
    const double *error;
    const uint32_t *rank;

    /* For each vertex, where it was before it was reprojected or rounded for the output. */
    const Point *original;
} Sheet;

/* What was met in a sheet. The counts of batches add up. */
typedef struct Findings {
    uint64_t arcs, shared_arcs;
    uint64_t crossings;         /* pairs of segments that cross in the source */
    uint64_t invalid_features;  /* polygons whose own rings cross, or are open or too short */
    uint64_t duplicate_paths;   /* lines and rings that repeat an earlier one */
    uint64_t repeated_vertices; /* equal to the one before */
    uint64_t one_sided;         /* vertices on a border whose other side lacks them */
    uint64_t touches;           /* other vertices that lie inside a segment */
    uint64_t moved_crossings;   /* made by reprojection or rounding; needs Sheet.original */
    uint64_t snapped;           /* vertices moved or added */
    uint64_t fallback_arcs;
    uint64_t guarded; /* vertices that the guard kept or held back */
} Findings;

typedef struct LevelResult {
    Cut cut;
    uint64_t vertices;    /* as written, closing ones included */
    double tolerance;     /* the plan's, or the largest that a budget needed */
    double max_error;     /* measured; from a ranked file, the largest gls_error left out */
    uint64_t over_budget; /* features (GOAL_POINTS) or vertices (GOAL_SHARE) beyond the budget */
    uint64_t dropped_paths;
    uint64_t lower_bound; /* on the vertices, from an engine with stations; else 0 */
} LevelResult;

enum { OBJECTIVE_SLOTS = 6 };

typedef struct SheetResult {
    Findings findings;
    LevelResult levels[ZL_MAX_LEVELS]; /* from solve_levels() */
    Ranks ranks;                       /* from solve_ranks() */
    /* MAX (the largest of any arc), then SUM, SMA, SMT, SSA and SST (added over arcs). */
    double objectives[OBJECTIVE_SLOTS];
} SheetResult;

typedef enum Stage { STAGE_ARCS, STAGE_ENGINE, STAGE_GUARD, STAGE_COUNT } Stage;

/* Starts zeroed; finish it whatever the status. It borrows the sheets' shapes. */
typedef struct Solution {
    SheetResult *sheets;
    double seconds[STAGE_COUNT];

    /* If a failure is one feature's, the fault's text reads on after that feature's name. */
    bool has_culprit;
    uint32_t culprit_sheet, culprit_feature;

    LIST(void *) owned;
} Solution;

/*
 * The sheets are solved together. A plan with SCOPE_ALL or GOAL_SHARE needs whole layers; under
 * any other the result for a feature does not depend on what else is in the call.
 */
zl_status solve_levels(const Plan *plan, const Sheet *sheets, uint32_t sheet_count, Worker *worker,
                       Solution *solution, Fault *fault);

/* For an engine with `order`. The plan's goal and levels are not used. */
zl_status solve_ranks(const Plan *plan, const Sheet *sheets, uint32_t sheet_count, Worker *worker,
                      Solution *solution, Fault *fault);

void solution_finish(Solution *solution);

#endif
