/* The arcs of a LayerSet with the means to measure them, and parallel loops over those arcs. */
#ifndef SOLVE_ARC_RUNNER_H
#define SOLVE_ARC_RUNNER_H

#include "generalize/drop_small.h"
#include "generalize/near_borders.h"
#include "solve/layer_set.h"

/* One call of solve_levels() or solve_ranks(). */
typedef struct Solver {
    const Plan *plan;
    const LayerGeometry *layers;
    Worker *worker;
    Solution *solution;
    Error *err;
    bool ranking;
    bool progressed; /* the vertices have been reported once */
    double clock;
} Solver;

/* Records the cause and its message, and has the value `status`. */
#define SOLVER_FAIL(solver, why, status, ...)                                                      \
    ((solver)->solution->failure.cause = (why), FAIL((solver)->err, status, __VA_ARGS__))

/* Adds the time since the last call to a stage. */
void solver_clock(Solver *solver, Stage stage);

/* Starts zeroed. It points into itself, so it must not be moved once open. */
typedef struct ArcContext {
    Solver *solver;
    const LayerSet *set;
    bool open;
    ArcGraph graph;
    ArcMetric metric;
    double *factor;
    uint8_t *height_locks; /* the graph's locks, if heights have added to the set's */
    SmallPaths small_paths;

    /*
     * Where borders differ only by noise, the graph is built on `joined`, in which they are equal,
     * so that both sides keep the same vertices. What is written is still the set's own.
     */
    NearBorders near;
    Shapes joined; /* it owns only its points */
} ArcContext;

TopologyInput layer_set_topology(const LayerSet *set, const Plan *plan);

/* How far apart borders may be to count as nearly coinciding. */
double near_reach(const Solver *solver);

/* Finish it whatever the status. */
zl_status arc_context_open(ArcContext *arc_context, Solver *solver, const LayerSet *set);
void arc_context_finish(ArcContext *arc_context);

/* What is done for one arc, whose scratch is released afterwards. */
typedef zl_status (*ArcTask)(void *context, uint32_t arc, const ScaledCurve *scaled,
                             Worker *worker);

/* Does a task for each arc that can lose a vertex, in parallel, the long ones first. */
zl_status for_each_arc(ArcContext *arc_context, ArcTask task, void *context);

/* The same with an engine, which is the fallback for an arc that is too much for the plan's own. */
typedef zl_status (*EngineTask)(void *context, const Method *method, uint32_t arc,
                                const ScaledCurve *scaled, Worker *worker);
zl_status run_engine_on_arcs(ArcContext *arc_context, unsigned level_count, EngineTask task,
                             void *context);

/* Moves what the guard and the fallback have counted into the solution. */
void collect_findings(ArcContext *arc_context);

#endif
