/*
 * The order of the solver's steps.
 *
 * 1. Join the layers and obstacles into one LayerSet, and snap it if the plan asks.
 * 2. Build its arcs (source_arcs.c). Levels that lose features go on in level_sequence.c.
 * 3. For ranks, order each arc and guard the orders (ranks.c). For levels, take one of three ways:
 *    cut ranks (levels_from_ranks.c), run the engine at given tolerances (levels.c), or search for
 *    the tolerances that meet a budget of vertices (budget.c).
 * 4. Count and measure the levels (result.c).
 */
#include "solve/solve.h"

#include "solve/budget.h"
#include "solve/generalized.h"
#include "solve/levels_from_ranks.h"
#include "solve/ranks.h"
#include "solve/result.h"
#include "solve/source_arcs.h"

#include <string.h>

/* All that one call holds. */
typedef struct SolveState {
    Solver solver;
    SourceArcs arcs;
    LevelSet level_set;
    Owned scratch;
} SolveState;

static void finish_state(SolveState *state) {
    level_set_finish(&state->level_set);
    source_arcs_finish(&state->arcs);
    owned_finish(&state->scratch);
    arena_trim(&state->solver.worker->arena);
}

/* Such levels are cut from ranks, so that they are the same as `rank` and `extract` give. */
static bool goes_by_order(const Plan *plan) {
    const Engine *engine = plan->method->engine;
    return !engine->levels && !engine->positions &&
           (!plan->fallback || plan->fallback->engine->order);
}

static bool has_rings(const Shapes *shapes) {
    for (size_t k = 0; k < shapes->paths.count; k++)
        if (shapes->paths.items[k].kind >= PATH_SHELL)
            return true;
    return false;
}

/* Starts each ring at the vertex where a ranked file would, so that `extract` gives the same. */
static void start_as_ranked(const Shapes *shapes, const double *error, unsigned level_count,
                            uint8_t *depth) {
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        if (!path_is_ring(shapes, path))
            continue;
        uint32_t v = path->first;
        while (error[v] < ZL_NEVER)
            v++;
        if (depth[v] == level_count)
            depth[v] = DEPTH_START;
    }
}

static zl_status cut_ranks(SolveState *state, LevelTargets *targets) {
    const Plan *plan = state->solver.plan;
    const LayerGeometry *all = &state->arcs.arc_context.set->all;
    if (all->error)
        return level_set_from_ranks(&state->level_set, &state->arcs.arc_context, targets,
                                    all->error, all->rank);
    const size_t count = all->shapes->points.count;
    double *error = OWN(&state->scratch, double, count);
    uint32_t *rank = OWN(&state->scratch, uint32_t, plan->goal == GOAL_POINTS ? count : 0);
    if (!error || !rank)
        return ZL_NO_MEMORY;
    /* Where a ring starts is known only once all its ranks are. */
    const bool whole = plan->goal != GOAL_TOLERANCE || has_rings(all->shapes);
    const double limit = whole ? ZL_NEVER : plan->levels[plan->level_count - 1];
    TRY(rank_arcs(&state->arcs.arc_context, limit, error, plan->goal == GOAL_POINTS ? rank : NULL));
    TRY(level_set_from_ranks(&state->level_set, &state->arcs.arc_context, targets, error, rank));
    start_as_ranked(all->shapes, error, targets->level_count, state->level_set.depth);
    return ZL_OK;
}

static zl_status make_levels(SolveState *state, uint32_t layer_count) {
    const Plan *plan = state->solver.plan;
    TRY(source_arcs_open(&state->arcs, &state->solver, layer_count));
    const LayerSet *set = state->arcs.arc_context.set;
    const bool ranked = set->all.error || goes_by_order(plan);
    if (!ranked)
        TRY(check_fallback(&state->solver));
    const bool singly =
        !ranked && (plan->method->engine->unnested || plan->method->engine->positions);
    LevelTargets targets = {.level_count = singly ? 1 : plan->level_count, .group_count = 1};
    if (plan->goal != GOAL_TOLERANCE)
        targets.group_count =
            plan->goal == GOAL_SHARE ? layer_count : set->layer_ends[layer_count - 1];
    targets.tolerances =
        OWN(&state->scratch, double, (size_t)targets.group_count *targets.level_count);
    if (!targets.tolerances)
        return ZL_NO_MEMORY;
    for (; targets.first_level < plan->level_count; targets.first_level += targets.level_count) {
        if (plan->goal == GOAL_TOLERANCE)
            memcpy(targets.tolerances, plan->levels + targets.first_level,
                   targets.level_count * sizeof(double));
        if (ranked)
            TRY(cut_ranks(state, &targets));
        else if (plan->goal == GOAL_TOLERANCE)
            TRY(level_set_solve(&state->level_set, &state->arcs.arc_context, &targets));
        else
            TRY(level_set_meet_budgets(&state->level_set, &state->arcs.arc_context, &targets));
        if (state->arcs.arc_context.open)
            collect_findings(&state->arcs.arc_context);
        TRY(store_levels(&state->level_set, &targets));
    }
    return ZL_OK;
}

static bool generalizes(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count) {
    for (uint32_t k = 0; k < layer_count; k++)
        if (layers[k].group || layers[k].selected)
            return true;
    return plan_has_min_size(plan);
}

zl_status solve_levels(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                       Worker *worker, Solution *solution, Error *err) {
    if (generalizes(plan, layers, layer_count))
        return solve_generalized(plan, layers, layer_count, worker, solution, err);
    SolveState state = {.solver = {plan, layers, worker, solution, err, false, false, 0}};
    const zl_status status = make_levels(&state, layer_count);
    finish_state(&state);
    return status;
}

static zl_status make_ranks(SolveState *state, uint32_t layer_count) {
    TRY(source_arcs_open(&state->arcs, &state->solver, layer_count));
    Solution *solution = state->solver.solution;
    const LayerSet *set = state->arcs.arc_context.set;
    const Shapes *all = set->all.shapes;
    double *error = OWN(&solution->owned, double, all->points.count);
    uint32_t *rank = OWN(&solution->owned, uint32_t, all->points.count);
    if (!error || !rank)
        return ZL_NO_MEMORY;
    TRY(rank_arcs(&state->arcs.arc_context, ZL_NEVER, error, rank));
    for (uint32_t layer = 0; layer < layer_count; layer++) {
        const size_t first = first_vertex_of(all, layer_start(set, layer));
        const Shapes *shapes =
            layer_set_shapes(set, layer, state->solver.layers[layer].shapes, &solution->owned);
        if (!shapes)
            return ZL_NO_MEMORY;
        solution->layers[layer].ranks = (Ranks){shapes, error + first, rank + first};
    }
    return ZL_OK;
}

zl_status solve_ranks(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                      Worker *worker, Solution *solution, Error *err) {
    Plan whole = *plan;
    whole.drop_small = false;
    whole.level_count = 1;
    SolveState state = {.solver = {&whole, layers, worker, solution, err, true, false, 0}};
    const zl_status status = make_ranks(&state, layer_count);
    finish_state(&state);
    return status;
}

void solution_finish(Solution *solution) {
    owned_finish(&solution->owned);
    *solution = (Solution){0};
}
