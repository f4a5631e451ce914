/*
 * Makes nested levels at given tolerances. Apart from the engine and the guard it is linear.
 *
 * 1. Give each arc its tolerances, and each small path its depth.
 * 2. Run the engine on each arc, and restore vertices up to the arc's minimum.
 * 3. Give rings their corners and area, if the engine has that rule.
 * 4. Guard the levels. If that takes a ring's area out of its limits, go back to step 3.
 * 5. Copy the depths from the slots to all the vertices.
 */
#include "solve/levels.h"

#include "guard/guard.h"
#include "guard/split.h"
#include "solve/closed_arc.h"
#include "solve/ring_shape.h"

#include <string.h>

uint32_t group_start(const ArcContext *arc_context, uint32_t group) {
    const LayerSet *set = arc_context->set;
    switch (arc_context->solver->plan->goal) {
    case GOAL_POINTS:
        return group;
    case GOAL_SHARE:
        return layer_start(set, group);
    default:
        return group ? set->layer_ends[set->layer_count - 1] : 0;
    }
}

void level_set_finish(LevelSet *level_set) {
    free(level_set->slots);
    free(level_set->depth);
    free(level_set->path_depth);
    free(level_set->by_arc);
    free(level_set->lower_bounds);
    arc_context_finish(&level_set->dense);
    owned_finish(&level_set->dense_set.owned);
    *level_set = (LevelSet){0};
}

/* A shared arc takes the larger tolerance, or the neighbour's budget could not be met. */
static zl_status spread_tolerances(LevelSet *level_set, const LevelTargets *targets) {
    const ArcContext *arc_context = level_set->arc_context;
    const ArcGraph *graph = &arc_context->graph;
    const unsigned count = targets->level_count;
    level_set->tolerances = (Tolerances){count, targets->tolerances, 0};
    if (targets->group_count == 1)
        return ZL_OK;
    level_set->by_arc = NEW_ZEROED(double, graph->arcs.count *count);
    if (!level_set->by_arc)
        return ZL_NO_MEMORY;
    level_set->tolerances = (Tolerances){count, level_set->by_arc, count};
    size_t use = 0;
    for (uint32_t group = 0; group < targets->group_count; group++) {
        const size_t end = first_path_of(graph->input.shapes, group_start(arc_context, group + 1));
        for (; use < graph->first_use[end]; use++) {
            double *own = level_set->by_arc + (size_t)graph->uses.items[use] * count;
            for (unsigned level = 0; level < count; level++)
                own[level] =
                    greater(own[level], targets->tolerances[(size_t)group * count + level]);
        }
    }
    return ZL_OK;
}

zl_status level_set_begin(LevelSet *level_set, ArcContext *arc_context,
                          const LevelTargets *targets) {
    ArcGraph *graph = &arc_context->graph;
    const Shapes *shapes = arc_context->set->all.shapes;
    free(level_set->slots);
    free(level_set->depth);
    free(level_set->path_depth);
    free(level_set->by_arc);
    level_set->path_depth = NULL;
    level_set->by_arc = NULL;
    level_set->arc_context = arc_context;
    level_set->level_count = targets->level_count;
    level_set->slots = NEW(uint8_t, graph->ids.count);
    level_set->depth = NEW_ZEROED(uint8_t, shapes->points.count);
    if (!level_set->slots || !level_set->depth)
        return ZL_NO_MEMORY;
    if (!arc_context->open)
        return ZL_OK;
    memset(level_set->slots, (int)targets->level_count, graph->ids.count);
    for (uint32_t layer = 0; layer < arc_context->set->layer_count; layer++)
        graph->findings[layer].guarded = 0;
    TRY(spread_tolerances(level_set, targets));
    if (!arc_context->solver->plan->drop_small)
        return ZL_OK;
    level_set->path_depth = NEW(uint8_t, shapes->paths.count);
    if (!level_set->path_depth)
        return ZL_NO_MEMORY;
    small_paths_depths(&arc_context->small_paths, &arc_context->metric, &level_set->tolerances,
                       level_set->path_depth);
    return ZL_OK;
}

void level_set_gather(LevelSet *level_set, bool most) {
    const ArcGraph *graph = &level_set->arc_context->graph;
    uint8_t *depth = level_set->depth;
    for (size_t v = 0; v < graph->input.shapes->points.count; v++) {
        uint8_t *shared = &depth[graph->twin[v]];
        if (most ? depth[v] > *shared : depth[v] < *shared && !(graph->marks[v] & MARK_REPEAT))
            *shared = depth[v];
    }
    for (size_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        for (uint32_t slot = arc->first + 1; !arc_is_fixed(arc) && slot < arc_last(arc); slot++)
            level_set->slots[slot] = depth[graph->ids.items[slot]];
    }
}

static double tolerance_on(const LevelSet *level_set, uint32_t arc, const ScaledCurve *scaled,
                           unsigned level) {
    return scaled_from_ground(
        scaled, arc_tolerance(&level_set->arc_context->metric, &level_set->tolerances, arc, level));
}

static zl_status keep_arc_minimum(void *context, uint32_t index, const ScaledCurve *scaled,
                                  Worker *worker) {
    const LevelSet *level_set = context;
    const Arc *arc = &level_set->arc_context->graph.arcs.items[index];
    if (!arc->least)
        return ZL_OK;
    ErrorBound bound;
    TRY(bound_open(&bound, level_set->arc_context->metric.method, &scaled->curve, &worker->arena));
    for (unsigned level = 0; level < level_set->level_count; level++) {
        const Splitter splitter = {&bound, level_set->slots + arc->first, level,
                                   tolerance_on(level_set, index, scaled, level)};
        keep_closest_triangle(&splitter);
        split_to_minimum(&splitter, arc->least);
    }
    return ZL_OK;
}

zl_status level_set_keep_minimum(LevelSet *level_set) {
    return for_each_arc(level_set->arc_context, keep_arc_minimum, level_set);
}

static zl_status solve_arc(void *context, const Method *method, uint32_t index,
                           const ScaledCurve *scaled, Worker *worker) {
    LevelSet *level_set = context;
    double tolerances[ZL_MAX_LEVELS];
    for (unsigned level = 0; level < level_set->level_count; level++)
        tolerances[level] = tolerance_on(level_set, index, scaled, level);
    bool solved = false;
    if (level_set->shapes_rings)
        TRY(solve_whole_ring(level_set, method, index, scaled, tolerances, worker, &solved));
    if (solved)
        return ZL_OK;
    TRY(run_levels(method, &scaled->curve, tolerances, level_set->level_count, worker,
                   level_set->slots + level_set->arc_context->graph.arcs.items[index].first));
    return keep_arc_minimum(level_set, index, scaled, worker);
}

static zl_status clear_range(void *depth, size_t first, size_t end, Worker *worker) {
    (void)worker;
    memset((uint8_t *)depth + first, 0, end - first);
    return ZL_OK;
}

/* An inner vertex has one slot, and a node one for each end of an arc. */
static zl_status spread_inner(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const LevelSet *level_set = context;
    const ArcGraph *graph = &level_set->arc_context->graph;
    const uint32_t *ids = graph->ids.items;
    const uint8_t *slots = level_set->slots;
    uint8_t *depth = level_set->depth;
    for (const Arc *arc = graph->arcs.items + first; arc < graph->arcs.items + end; arc++)
        for (uint32_t slot = arc->first + 1, last = arc_last(arc); slot < last; slot++)
            depth[ids[slot]] = slots[slot];
    return ZL_OK;
}

static zl_status spread_to_twins(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const LevelSet *level_set = context;
    const ArcGraph *graph = &level_set->arc_context->graph;
    const uint8_t *locked = graph->input.locked, *marks = graph->marks;
    const uint32_t *twin = graph->twin;
    uint8_t *depth = level_set->depth;
    for (size_t v = first; v < end; v++) {
        if (marks[v] & MARK_REPEAT)
            depth[v] = locked && locked[v] ? (uint8_t)level_set->level_count : 0;
        else if (twin[v] != v)
            depth[v] = depth[twin[v]];
    }
    return ZL_OK;
}

static zl_status spread_depths(LevelSet *level_set) {
    const ArcGraph *graph = &level_set->arc_context->graph;
    Worker *worker = level_set->arc_context->solver->worker;
    const size_t count = graph->input.shapes->points.count;
    TRY(parallel_for(worker, count, 1 << 21, clear_range, level_set->depth));
    TRY(parallel_for(worker, graph->arcs.count, 1024, spread_inner, level_set));
    for (size_t k = 0; k < 2 * graph->arcs.count; k++) {
        const Arc *arc = &graph->arcs.items[k / 2];
        const uint32_t slot = k % 2 ? arc_last(arc) : arc->first;
        uint8_t *depth = &level_set->depth[graph->ids.items[slot]];
        *depth = level_set->slots[slot] > *depth ? level_set->slots[slot] : *depth;
    }
    return parallel_for(worker, count, 1 << 16, spread_to_twins, level_set);
}

static void cap(uint8_t *depth, uint32_t count, uint8_t most) {
    for (uint32_t k = 0; k < count; k++)
        depth[k] = depth[k] < most ? depth[k] : most;
}

void level_set_drop_paths(LevelSet *level_set) {
    const Shapes *shapes = level_set->arc_context->set->all.shapes;
    for (size_t k = 0; level_set->path_depth && k < shapes->paths.count; k++)
        if (level_set->path_depth[k] < level_set->level_count)
            cap(level_set->depth + shapes->paths.items[k].first, shapes->paths.items[k].count,
                level_set->path_depth[k]);
}

static zl_status guard_slots(LevelSet *level_set, const Tolerances *tolerances) {
    ArcContext *arc_context = level_set->arc_context;
    ArcGraph *graph = &arc_context->graph;
    /* Levels that were cut from ranks have tolerances of their own, and may have no engine. */
    const bool from_ranks = tolerances != &level_set->tolerances;
    const bool rework_dense =
        !from_ranks && arc_context->metric.method->engine->keeps_in_step && !graph->input.time;
    const LevelRule rule = ring_rule(level_set);
    return guard_levels(graph, &arc_context->metric, tolerances, rework_dense,
                        level_set->shapes_rings ? &rule : NULL, level_set->slots,
                        arc_context->solver->worker);
}

zl_status level_set_guard(LevelSet *level_set, const Tolerances *tolerances) {
    ArcContext *arc_context = level_set->arc_context;
    for (size_t k = 0; level_set->path_depth && k < arc_context->graph.arcs.count; k++) {
        const Arc *arc = &arc_context->graph.arcs.items[k];
        cap(level_set->slots + arc->first, arc->count, level_set->path_depth[arc->path]);
    }
    TRY(guard_slots(level_set, tolerances));
    TRY(spread_depths(level_set));
    level_set_drop_paths(level_set);
    solver_clock(arc_context->solver, STAGE_GUARD);
    return ZL_OK;
}

zl_status level_set_solve(LevelSet *level_set, ArcContext *arc_context,
                          const LevelTargets *targets) {
    if (arc_context->solver->plan->method->engine->positions)
        return level_set_resample(level_set, arc_context, targets);
    TRY(level_set_begin(level_set, arc_context, targets));
    level_set->shapes_rings = plan_shapes_rings(arc_context->solver->plan);
    TRY(run_engine_on_arcs(arc_context, targets->level_count, solve_arc, level_set));
    if (level_set->shapes_rings)
        TRY(shape_rings(level_set));
    return level_set_guard(level_set, &level_set->tolerances);
}
