/*
 * Stores levels in the solution. It measures every shortcut of every level again, so that the error
 * reported does not rest on the engine, then counts the vertices and compares them with the
 * budgets.
 */
#include "solve/result.h"

#include "solve/budget.h"
#include "solve/reshape_levels.h"

typedef struct LevelMeasuring {
    const LevelSet *level_set;
    bool by_arc; /* layers may share arcs, so each arc needs a row; else each worker has one */
    size_t row;
    double *worst; /* in each row, the largest error at each level */
} LevelMeasuring;

/* The guard measures a shortcut at its own scale, which can be tighter than its whole arc's. */
static zl_status measure_alone(const ArcMetric *metric, uint32_t first, uint32_t last,
                               Worker *worker, double *error) {
    double own;
    TRY(arc_metric_error(metric, first, last, worker, &own));
    *error = lesser(*error, own);
    return ZL_OK;
}

static zl_status measure_arc(void *context, uint32_t index, const ScaledCurve *scaled,
                             Worker *worker) {
    const LevelMeasuring *measuring = context;
    const LevelSet *level_set = measuring->level_set;
    const Arc *arc = &level_set->arc_context->graph.arcs.items[index];
    const uint8_t *depth = level_set->slots + arc->first;
    double *worst = measuring->worst + measuring->row * (measuring->by_arc ? index : worker->index);
    const ArcMetric *metric = &level_set->arc_context->metric;
    const bool given = level_set->arc_context->solver->plan->goal == GOAL_TOLERANCE;
    ErrorBound bound;
    TRY(bound_open(&bound, metric->method, &scaled->curve, &worker->arena));
    /* The segment from each vertex, which is measured again only when it grows. */
    uint32_t *after = TAKE(&worker->arena, uint32_t, arc->count);
    double *errors = TAKE(&worker->arena, double, arc->count);
    if (!after || !errors)
        return ZL_NO_MEMORY;
    for (uint32_t i = 0; i < arc->count; i++) {
        after[i] = i + 1;
        errors[i] = 0;
    }
    for (unsigned level = 0; level < depth[0]; level++) {
        const double limit =
            given ? arc_tolerance(metric, &level_set->tolerances, index, level) : INFINITY;
        double most = 0;
        for (uint32_t i = 0; i + 1 < arc->count; i = after[i]) {
            if (depth[after[i]] <= level) {
                uint32_t j = after[i];
                while (depth[j] <= level)
                    j = level ? after[j] : j + 1;
                after[i] = j;
                errors[i] = scaled_to_ground(scaled, bound_error(&bound, i, after[i]));
                if (errors[i] > limit)
                    TRY(measure_alone(metric, arc->first + i, arc->first + after[i], worker,
                                      &errors[i]));
            }
            most = greater(most, errors[i]);
        }
        worst[level] = greater(worst[level], most);
    }
    return ZL_OK;
}

static void raise_errors(LevelResult *levels, unsigned count, const double *errors) {
    for (unsigned level = 0; level < count; level++)
        levels[level].max_error = greater(levels[level].max_error, errors[level]);
}

static zl_status measure_levels(const LevelSet *level_set, unsigned first_level) {
    ArcContext *arc_context = level_set->arc_context;
    const ArcGraph *graph = &arc_context->graph;
    const bool by_arc = arc_context->set->layer_count > 1;
    const size_t rows = by_arc ? graph->arcs.count : worker_count(arc_context->solver->worker);
    LevelMeasuring measuring = {level_set, by_arc,
                                by_arc ? level_set->level_count : 2 * ZL_MAX_LEVELS, NULL};
    measuring.worst = NEW_ZEROED(double, rows *measuring.row);
    const zl_status status =
        measuring.worst ? for_each_arc(arc_context, measure_arc, &measuring) : ZL_NO_MEMORY;
    for (uint32_t layer = 0, use = 0; status == ZL_OK && layer < arc_context->set->layer_count;
         layer++) {
        LevelResult *levels = arc_context->solver->solution->layers[layer].levels + first_level;
        const size_t end = first_path_of(graph->input.shapes, arc_context->set->layer_ends[layer]);
        for (; use < (by_arc ? graph->first_use[end] : rows); use++)
            raise_errors(levels, level_set->level_count,
                         measuring.worst + measuring.row * (by_arc ? graph->uses.items[use] : use));
    }
    free(measuring.worst);
    return status;
}

static double largest_left_out(const LevelView *view, const double *error) {
    double largest = 0;
    for (size_t v = 0; v < view->shapes->points.count; v++)
        if (view->depth[v] <= view->level && error[v] < ZL_NEVER)
            largest = greater(largest, error[v]);
    return largest;
}

static void compare_with_budgets(const LevelSet *level_set, const LevelTargets *targets,
                                 uint32_t layer, unsigned level, LevelResult *result) {
    const ArcContext *arc_context = level_set->arc_context;
    const bool by_feature = arc_context->solver->plan->goal == GOAL_POINTS;
    const uint32_t end = by_feature ? arc_context->set->layer_ends[layer] : layer + 1;
    result->tolerance = result->max_error;
    for (uint32_t group = by_feature ? layer_start(arc_context->set, layer) : layer; group < end;
         group++) {
        const uint64_t kept = group_kept(level_set, group, level);
        const uint64_t budget = group_budget(arc_context, group, targets->first_level + level);
        if (kept > budget)
            result->over_budget += by_feature ? 1 : kept - budget;
        /* What was dropped has no error, but it may be as large as the tolerance. */
        const double tolerance = targets->tolerances[(size_t)group * targets->level_count + level];
        if (level_set->path_depth && isfinite(tolerance))
            result->tolerance = greater(result->tolerance, tolerance);
    }
}

static zl_status count_range(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    LevelResult *result = context;
    __atomic_fetch_add(&result->vertices, count_kept(&result->view, first, end), __ATOMIC_RELAXED);
    return ZL_OK;
}

static zl_status store_layer(const LevelSet *level_set, const LevelTargets *targets,
                             uint32_t layer) {
    const LayerSet *set = level_set->arc_context->set;
    const Solver *solver = level_set->arc_context->solver;
    const Shapes *all = set->all.shapes;
    const Shapes *shapes =
        layer_set_shapes(set, layer, solver->layers[layer].shapes, &solver->solution->owned);
    if (!shapes)
        return ZL_NO_MEMORY;
    const size_t first = first_vertex_of(all, layer_start(set, layer));
    const size_t first_path = first_path_of(all, layer_start(set, layer));
    for (unsigned level = 0; level < targets->level_count; level++) {
        LevelResult *result = &solver->solution->layers[layer].levels[targets->first_level + level];
        result->view = (LevelView){shapes, level_set->depth + first, level};
        TRY(parallel_for(solver->worker, shapes->paths.count, 4096, count_range, result));
        result->lower_bound = level_set->lower_bounds ? level_set->lower_bounds[layer] : 0;
        for (size_t k = 0; level_set->path_depth && k < shapes->paths.count; k++)
            result->dropped_paths += level_set->path_depth[first_path + k] <= level;
        if (set->all.error)
            result->max_error = largest_left_out(&result->view, set->all.error + first);
        if (solver->plan->goal == GOAL_TOLERANCE)
            result->tolerance = targets->tolerances[level];
        else
            compare_with_budgets(level_set, targets, layer, level, result);
    }
    return ZL_OK;
}

/*
 * Parting is reported once its area is this many squares of the tolerance. A strait or an alley
 * between two polygons also widens, but by less.
 */
#define NOTICEABLE_AREA 2

static zl_status measure_parting(const LevelSet *level_set, const LevelTargets *targets) {
    const ArcContext *arc_context = level_set->arc_context;
    const Solver *solver = arc_context->solver;
    const uint32_t count = arc_context->set->layer_count;
    double distance, *areas = OWN(&solver->solution->owned, double, count);
    TRY(areas ? near_borders_distance(&arc_context->near, &solver->worker->arena, &distance)
              : ZL_NO_MEMORY);
    for (unsigned level = 0; level < targets->level_count; level++) {
        near_borders_parted(&arc_context->near, &arc_context->graph, level_set->slots, level,
                            areas);
        for (uint32_t layer = 0; layer < count; layer++) {
            LayerResult *result = &solver->solution->layers[layer];
            LevelResult *own = &result->levels[targets->first_level + level];
            if (areas[layer] > NOTICEABLE_AREA * own->tolerance * own->tolerance) {
                own->parted_area = areas[layer];
                result->advised_snap = distance;
            }
            areas[layer] = 0;
        }
    }
    return ZL_OK;
}

zl_status store_levels(LevelSet *level_set, const LevelTargets *targets) {
    ArcContext *arc_context = level_set->arc_context;
    if (!arc_context->set->all.error)
        TRY(measure_levels(level_set, targets->first_level));
    if (arc_context->open)
        collect_findings(arc_context);
    for (uint32_t layer = 0; layer < arc_context->set->layer_count; layer++)
        TRY(store_layer(level_set, targets, layer));
    if (arc_context->near.vertices.count)
        TRY(measure_parting(level_set, targets));
    TRY(reshape_levels(level_set, targets));
    if (!LIST_PUSH(&arc_context->solver->solution->owned, level_set->depth))
        return ZL_NO_MEMORY;
    level_set->depth = NULL;
    solver_clock(arc_context->solver, STAGE_GUARD);
    return ZL_OK;
}
