/*
 * Builds the arcs of a LayerSet and runs a task on each. Long arcs go first, one to a work item, so
 * that no thread is left with one at the end; short ones go in batches. A failure is traced to its
 * feature.
 */
#include "solve/arc_runner.h"

#include "base/clock.h"
#include "base/sort.h"
#include "engine/method.h"
#include "solve/height_locks.h"

#include <stdio.h>

enum { LONG_ARC = 2048, ARC_BATCH = 64 };

void solver_clock(Solver *solver, Stage stage) {
    const double seconds = clock_seconds();
    if (solver->clock > 0)
        solver->solution->seconds[stage] += seconds - solver->clock;
    solver->clock = seconds;
}

TopologyInput layer_set_topology(const LayerSet *set, const Plan *plan) {
    return (TopologyInput){.shapes = set->all.shapes,
                           .time = set->all.time,
                           .locked = set->all.locked,
                           .scope = plan->scope,
                           .never_tangles = plan->never_tangles,
                           .half_turn = ground_half_turn(plan->ground),
                           .layer_count = set->layer_count,
                           .layer_ends = set->layer_ends};
}

/* Gives each arc the least factor of its features. Zero counts as 1: that feature is locked. */
static zl_status spread_factors(ArcContext *arc_context) {
    const ArcGraph *graph = &arc_context->graph;
    arc_context->metric.factor = arc_context->factor = NEW_ZEROED(double, graph->arcs.count);
    if (!arc_context->factor)
        return ZL_NO_MEMORY;
    for (size_t path = 0; path < graph->input.shapes->paths.count; path++) {
        const double own = arc_context->set->all.factor[graph->paths[path].feature];
        const double factor = own > 0 ? own : 1;
        for (uint32_t use = graph->first_use[path]; use < graph->first_use[path + 1]; use++) {
            double *least = &arc_context->factor[graph->uses.items[use]];
            *least = *least > 0 ? lesser(*least, factor) : factor;
        }
    }
    return ZL_OK;
}

static zl_status outside_domain(const Solver *solver) {
    return SOLVER_FAIL(solver, CAUSE_OUTSIDE_CRS, ZL_FAILED,
                       "has coordinates outside the area of its CRS");
}

double near_reach(const Solver *solver) {
    const Plan *plan = solver->plan;
    for (unsigned level = 0;
         !solver->ranking && plan->goal == GOAL_TOLERANCE && level < plan->level_count; level++)
        if (plan->levels[level] > 0)
            return NEAR_SHARE * plan->levels[level];
    return INFINITY;
}

/* Builds the graph again on joined points. What was a node stays one, so no junction is lost. */
static zl_status join_noise(ArcContext *arc_context, TopologyInput input) {
    ArcGraph *graph = &arc_context->graph;
    Shapes *joined = &arc_context->joined;
    *joined = *input.shapes;
    joined->points.items = NEW(Point, joined->points.count);
    TRY(joined->points.items
            ? near_borders_join_noise(&arc_context->near, graph, joined->points.items)
            : ZL_NO_MEMORY);
    uint8_t *pinned = NEW(uint8_t, joined->points.count);
    if (!pinned)
        return ZL_NO_MEMORY;
    for (size_t v = 0; v < joined->points.count; v++)
        pinned[v] = (graph->marks[graph->twin[v]] & (MARK_NODE | MARK_PINNED)) != 0;
    arc_graph_finish(graph);
    near_borders_finish(&arc_context->near);
    const uint8_t *locked = input.locked;
    input.shapes = joined;
    input.locked = pinned;
    const zl_status status = arc_graph_build(graph, &input, arc_context->solver->worker);
    graph->input.locked = locked;
    free(pinned);
    return status;
}

static zl_status build_graph(ArcContext *arc_context, TopologyInput input) {
    const Solver *solver = arc_context->solver;
    ArcGraph *graph = &arc_context->graph;
    NearBorders *near = &arc_context->near;
    TRY(arc_graph_build(graph, &input, solver->worker));
    if (input.scope != SCOPE_ALL || input.time)
        return ZL_OK;
    TRY(near_borders_find(near, graph, solver->plan->ground, near_reach(solver),
                          solver->plan->has_cut_rings, solver->worker));
    if (!near->has_noisy_border || arc_context->joined.points.items ||
        arc_context->set->is_remainder)
        return ZL_OK;
    TRY(join_noise(arc_context, input));
    return near_borders_find(near, graph, solver->plan->ground, near_reach(solver),
                             solver->plan->has_cut_rings, solver->worker);
}

/* Builds the graph again if places with two heights need more nodes. */
static zl_status lock_heights(ArcContext *arc_context) {
    ArcGraph *graph = &arc_context->graph;
    TRY(height_locks_find(graph, &arc_context->height_locks));
    if (!arc_context->height_locks)
        return ZL_OK;
    TopologyInput input = graph->input;
    input.locked = arc_context->height_locks;
    arc_graph_finish(graph);
    near_borders_finish(&arc_context->near);
    return build_graph(arc_context, input);
}

zl_status arc_context_open(ArcContext *arc_context, Solver *solver, const LayerSet *set) {
    static const Method plain = {.measure = &hausdorff_measure};
    const Plan *plan = solver->plan;
    arc_context->solver = solver;
    arc_context->set = set;
    arc_context->open = true;
    const bool heights = plan->z_weight > 0 && set->all.shapes->z.count > 0 && !set->all.error;
    arc_context->metric = (ArcMetric){&arc_context->graph, set->all.error ? &plain : plan->method,
                                      NULL, plan->ground, heights ? plan->z_weight : 0};
    TopologyInput input = layer_set_topology(set, plan);
    input.straighten = !heights && !set->is_remainder && !set->all.time && !set->all.error &&
                       plan->method->engine->ignores_shape;
    input.anchor_at_corner = !set->all.error && method_chose(plan->method, "rings", "shape");
    input.ancestry = set->ancestry;
    TRY(build_graph(arc_context, input));
    if (heights)
        TRY(lock_heights(arc_context));
    if (set->all.factor)
        TRY(spread_factors(arc_context));
    if (plan->drop_small) {
        const double largest =
            plan->goal == GOAL_TOLERANCE ? plan->levels[plan->level_count - 1] : INFINITY;
        const zl_status status = small_paths_find(&arc_context->small_paths, &arc_context->graph,
                                                  &arc_context->metric, largest, solver->worker);
        TRY(status == ZL_FAILED ? outside_domain(solver) : status);
    }
    solver_clock(solver, STAGE_ARCS);
    return ZL_OK;
}

void arc_context_finish(ArcContext *arc_context) {
    arc_graph_finish(&arc_context->graph);
    small_paths_finish(&arc_context->small_paths);
    free(arc_context->factor);
    free(arc_context->height_locks);
    near_borders_finish(&arc_context->near);
    free(arc_context->joined.points.items);
    *arc_context = (ArcContext){0};
}

static void record_failed_arc(ArcContext *arc_context, uint32_t arc) {
    SolveFailure *failure = &arc_context->solver->solution->failure;
    const uint32_t feature = arc_feature(&arc_context->graph, &arc_context->graph.arcs.items[arc]);
    failure->has_feature = true;
    failure->layer = feature_layer(&arc_context->graph.input, feature);
    failure->feature = feature - layer_start(arc_context->set, failure->layer);
    failure->arc_vertices = arc_context->graph.arcs.items[arc].count;
}

static zl_status refuse_long_arc(ArcContext *arc_context, uint32_t arc, unsigned level_count) {
    const Solver *solver = arc_context->solver;
    const Method *method = solver->plan->fallback ? solver->plan->fallback : solver->plan->method;
    const uint32_t count = arc_context->graph.arcs.items[arc].count;
    char reason[64] = "at this tolerance";
    if (count > method_limit(method, level_count))
        snprintf(reason, sizeof reason, "(its limit is %u)", method_limit(method, level_count));
    record_failed_arc(arc_context, arc);
    return SOLVER_FAIL(solver, CAUSE_ARC_TOO_LONG, ZL_TOO_LARGE,
                       "has an arc of %u vertices, too many for %s %s", count, method->engine->name,
                       reason);
}

typedef struct ArcLoop {
    ArcContext *arc_context;
    ArcTask task;
    void *context;
    const Keyed *long_arcs;
    size_t long_count;
    bool reporting;
    atomic_uint_fast64_t failure; /* a failed arc in the high half, its status in the low */
} ArcLoop;

static zl_status visit(ArcLoop *loop, uint32_t index, Worker *worker) {
    const Arc *arc = &loop->arc_context->graph.arcs.items[index];
    if (arc_is_fixed(arc))
        return ZL_OK;
    const ArenaMark mark = arena_mark(&worker->arena);
    ScaledCurve scaled;
    zl_status status =
        arc_metric_scale(&loop->arc_context->metric, arc->first, arc_last(arc), worker, &scaled);
    if (status == ZL_OK)
        status = loop->task(loop->context, index, &scaled, worker);
    arena_release(&worker->arena, mark);
    if (status != ZL_OK)
        atomic_store(&loop->failure, (uint64_t)index << 32 | status);
    return status;
}

static zl_status run_batch(void *context, size_t item, size_t end, Worker *worker) {
    (void)end;
    ArcLoop *loop = context;
    const ArcGraph *graph = &loop->arc_context->graph;
    const bool single = item < loop->long_count;
    const size_t first =
        single ? loop->long_arcs[item].index : (item - loop->long_count) * ARC_BATCH;
    size_t done = 0;
    for (size_t k = first; k < first + (single ? 1 : ARC_BATCH) && k < graph->arcs.count; k++) {
        const Arc *arc = &graph->arcs.items[k];
        if (single || arc->count < LONG_ARC) {
            TRY(visit(loop, (uint32_t)k, worker));
            done += (size_t)arc->count << arc->shared;
        }
    }
    if (single)
        arena_trim(&worker->arena);
    const Plan *plan = loop->arc_context->solver->plan;
    if (loop->reporting && plan->progress)
        plan->progress(plan->progress_context, done);
    return ZL_OK;
}

static zl_status run_loop(ArcLoop *loop, unsigned level_count) {
    ArcContext *arc_context = loop->arc_context;
    const ArcGraph *graph = &arc_context->graph;
    Worker *worker = arc_context->solver->worker;
    const ArenaMark mark = arena_mark(&worker->arena);
    Keyed *long_arcs = TAKE(&worker->arena, Keyed, graph->ids.count / LONG_ARC);
    if (!long_arcs)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < graph->arcs.count; k++)
        if (graph->arcs.items[k].count >= LONG_ARC)
            long_arcs[loop->long_count++] = (Keyed){~graph->arcs.items[k].count, k};
    loop->long_arcs = long_arcs;
    const size_t items = loop->long_count + (graph->arcs.count + ARC_BATCH - 1) / ARC_BATCH;
    zl_status status = sort_keyed(long_arcs, loop->long_count, &worker->arena);
    if (status == ZL_OK)
        status = parallel_for(worker, items, 1, run_batch, loop);
    arena_release(&worker->arena, mark);
    const uint64_t failure = atomic_load(&loop->failure);
    if ((uint32_t)failure == ZL_TOO_LARGE)
        return refuse_long_arc(arc_context, (uint32_t)(failure >> 32), level_count);
    if ((uint32_t)failure != ZL_FAILED)
        return status;
    record_failed_arc(arc_context, (uint32_t)(failure >> 32));
    return outside_domain(arc_context->solver);
}

zl_status for_each_arc(ArcContext *arc_context, ArcTask task, void *context) {
    return run_loop(&(ArcLoop){.arc_context = arc_context, .task = task, .context = context}, 1);
}

typedef struct EngineLoop {
    ArcContext *arc_context;
    EngineTask task;
    void *context;
} EngineLoop;

static zl_status run_arc(void *context, uint32_t arc, const ScaledCurve *scaled, Worker *worker) {
    const EngineLoop *engine_loop = context;
    const ArcGraph *graph = &engine_loop->arc_context->graph;
    const Plan *plan = engine_loop->arc_context->solver->plan;
    const zl_status status =
        engine_loop->task(engine_loop->context, plan->method, arc, scaled, worker);
    if (status != ZL_TOO_LARGE || !plan->fallback)
        return status;
    Findings *findings = path_findings(graph, graph->arcs.items[arc].path);
    __atomic_fetch_add(&findings->fallback_arcs, 1, __ATOMIC_RELAXED);
    return engine_loop->task(engine_loop->context, plan->fallback, arc, scaled, worker);
}

zl_status run_engine_on_arcs(ArcContext *arc_context, unsigned level_count, EngineTask task,
                             void *context) {
    Solver *solver = arc_context->solver;
    const Plan *plan = solver->plan;
    ArcGraph *graph = &arc_context->graph;
    uint32_t limit = method_limit(plan->method, level_count);
    if (plan->fallback && method_limit(plan->fallback, level_count) > limit)
        limit = method_limit(plan->fallback, level_count);
    for (uint32_t k = 0; limit < UINT32_MAX && k < graph->arcs.count; k++)
        if (graph->arcs.items[k].count > limit && !arc_is_fixed(&graph->arcs.items[k]))
            return refuse_long_arc(arc_context, k, level_count);
    for (uint32_t layer = 0; layer < arc_context->set->layer_count; layer++)
        graph->findings[layer].fallback_arcs = 0;
    ArcLoop loop = {.arc_context = arc_context,
                    .task = run_arc,
                    .context = &(EngineLoop){arc_context, task, context},
                    .reporting = !solver->progressed};
    solver->progressed = true;
    const zl_status status = run_loop(&loop, level_count);
    solver_clock(solver, STAGE_ENGINE);
    return status;
}

void collect_findings(ArcContext *arc_context) {
    for (uint32_t layer = 0; layer < arc_context->set->layer_count; layer++) {
        Findings *found = &arc_context->graph.findings[layer];
        Findings *all = &arc_context->solver->solution->layers[layer].findings;
        all->guarded += found->guarded;
        if (found->fallback_arcs > all->fallback_arcs)
            all->fallback_arcs = found->fallback_arcs;
        found->guarded = 0;
    }
}
