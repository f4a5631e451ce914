/*
 * The order of the solver's steps.
 *
 * 1. Join the layers and obstacles into one LayerSet, and snap it if the plan asks.
 * 2. Build its arcs.
 * 3. For ranks, order each arc and guard the orders (ranks.c). For levels, take one of three ways:
 *    cut ranks (levels_from_ranks.c), run the engine at given tolerances (levels.c), or search for
 *    the tolerances that meet a budget of vertices (budget.c).
 * 4. Count and measure the levels (result.c).
 */
#include "solve/solve.h"

#include "generalize/snap.h"
#include "solve/budget.h"
#include "solve/levels_from_ranks.h"
#include "solve/ranks.h"
#include "solve/result.h"

#include <assert.h>
#include <string.h>

/* All that one call holds. */
typedef struct SolveState {
    Solver solver;
    LayerSet source, snapped;
    ArcContext arc_context;
    LevelSet level_set;
    Owned scratch;
} SolveState;

static uint64_t excess(uint64_t now, uint64_t before) {
    return now > before ? now - before : 0;
}

/* How many faults and contacts differ between the findings before and after reprojection. */
static uint64_t made_by_moving(const Findings *now, const Findings *then) {
    const uint64_t contacts = now->touches + now->one_sided;
    const uint64_t former = then->touches + then->one_sided;
    return excess(now->crossings, then->crossings) +
           excess(now->invalid_features, then->invalid_features) +
           excess(now->meetings, then->meetings) + excess(contacts, former) +
           excess(former, contacts);
}

/* Compares what the source's own coordinates give with what was found after they were moved. */
static zl_status count_moved(SolveState *state) {
    const LayerSet *set = &state->source;
    TopologyInput input = layer_set_topology(set, state->solver.plan);
    ArcGraph before = {0}, unsnapped = {0};
    const bool snapped = state->arc_context.graph.input.shapes != set->all.shapes;
    zl_status status = snapped ? arc_graph_build(&unsnapped, &input, state->solver.worker) : ZL_OK;
    const ArcGraph *after = snapped ? &unsnapped : &state->arc_context.graph;
    Shapes shapes = *set->all.shapes;
    shapes.points.items = (Point *)set->all.original;
    input.shapes = &shapes;
    input.half_turn = INFINITY;
    if (status == ZL_OK)
        status = arc_graph_build(&before, &input, state->solver.worker);
    for (uint32_t layer = 0; status == ZL_OK && layer < set->layer_count; layer++)
        state->solver.solution->layers[layer].findings.moved_crossings =
            made_by_moving(&after->findings[layer], &before.findings[layer]);
    arc_graph_finish(&unsnapped);
    arc_graph_finish(&before);
    return status;
}

static zl_status snap_source(SolveState *state, SnapResult *result) {
    const Solver *solver = &state->solver;
    const Plan *plan = solver->plan;
    if (plan->scope != SCOPE_ALL || state->source.all.time || state->source.all.error)
        return SOLVER_FAIL(
            solver, CAUSE_CANNOT_SNAP, ZL_INVALID,
            "snapping needs topology between features, and data without times or ranks");
    SnapInput input = {layer_set_topology(&state->source, plan), plan->snap, plan->ground,
                       plan->validity, solver->worker};
    if (plan->snap_auto)
        TRY(snap_choose_distance(&input, near_reach(solver)));
    for (uint32_t layer = 0; layer < state->source.layer_count; layer++)
        solver->solution->layers[layer].snap = input.distance;
    if (input.distance == 0)
        return ZL_OK;
    const zl_status status = snap_layers(&input, result);
    state->snapped.owned = result->owned;
    layer_set_replace_vertices(&state->snapped, &state->source, &result->snapped);
    return status;
}

static zl_status prepare_arcs(SolveState *state, uint32_t layer_count) {
    Solver *solver = &state->solver;
    const Plan *plan = solver->plan;
    assert(layer_count > 0 && plan->level_count <= ZL_MAX_LEVELS);
    solver_clock(solver, STAGE_ARCS);
    LayerResult *results = OWN(&solver->solution->owned, LayerResult, layer_count);
    solver->solution->layers = results;
    if (!results)
        return ZL_NO_MEMORY;
    const zl_status status = layer_set_gather(&state->source, plan, solver->layers, layer_count);
    if (status == ZL_TOO_LARGE)
        return SOLVER_FAIL(solver, CAUSE_TOO_MANY_VERTICES, status,
                           "more than %u vertices would have to be kept sound together",
                           MAX_SHAPE_VERTICES);
    TRY(status);
    SnapResult snap = {0};
    if (plan->snap > 0 || plan->snap_auto)
        TRY(snap_source(state, &snap));
    const LayerSet *set = snap.findings ? &state->snapped : &state->source;
    state->arc_context.solver = solver;
    state->arc_context.set = set;
    if (set->all.error && !plan->drop_small && !rank_cut_needs_guard(plan, layer_count))
        return ZL_OK;
    TRY(arc_context_open(&state->arc_context, solver, set));
    for (uint32_t layer = 0; layer < layer_count; layer++) {
        results[layer].findings = state->arc_context.graph.findings[layer];
        if (snap.findings) {
            results[layer].findings.snapped = snap.findings[layer].snapped;
            results[layer].findings.unsnapped = snap.findings[layer].unsnapped;
        }
    }
    if (state->source.all.original && plan->scope != SCOPE_NONE)
        TRY(count_moved(state));
    solver_clock(solver, STAGE_ARCS);
    return ZL_OK;
}

static void finish_state(SolveState *state) {
    level_set_finish(&state->level_set);
    arc_context_finish(&state->arc_context);
    owned_finish(&state->snapped.owned);
    owned_finish(&state->source.owned);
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
    const LayerGeometry *all = &state->arc_context.set->all;
    if (all->error)
        return level_set_from_ranks(&state->level_set, &state->arc_context, targets, all->error,
                                    all->rank);
    const size_t count = all->shapes->points.count;
    double *error = OWN(&state->scratch, double, count);
    uint32_t *rank = OWN(&state->scratch, uint32_t, plan->goal == GOAL_POINTS ? count : 0);
    if (!error || !rank)
        return ZL_NO_MEMORY;
    /* Where a ring starts is known only once all its ranks are. */
    const bool whole = plan->goal != GOAL_TOLERANCE || has_rings(all->shapes);
    const double limit = whole ? ZL_NEVER : plan->levels[plan->level_count - 1];
    TRY(rank_arcs(&state->arc_context, limit, error, plan->goal == GOAL_POINTS ? rank : NULL));
    TRY(level_set_from_ranks(&state->level_set, &state->arc_context, targets, error, rank));
    start_as_ranked(all->shapes, error, targets->level_count, state->level_set.depth);
    return ZL_OK;
}

static zl_status check_fallback(const Solver *solver) {
    const Plan *plan = solver->plan;
    const Engine *own = plan->method->engine,
                 *other = plan->fallback ? plan->fallback->engine : NULL;
    if (other && ((other->positions && !own->positions) ||
                  (other->unnested && !own->unnested && plan->level_count > 1)))
        return SOLVER_FAIL(solver, CAUSE_WEAK_FALLBACK, ZL_INVALID,
                           "%s cannot stand in for %s, which keeps more promises", other->name,
                           own->name);
    return ZL_OK;
}

static zl_status make_levels(SolveState *state, uint32_t layer_count) {
    const Plan *plan = state->solver.plan;
    TRY(prepare_arcs(state, layer_count));
    const LayerSet *set = state->arc_context.set;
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
            TRY(level_set_solve(&state->level_set, &state->arc_context, &targets));
        else
            TRY(level_set_meet_budgets(&state->level_set, &state->arc_context, &targets));
        if (state->arc_context.open)
            collect_findings(&state->arc_context);
        TRY(store_levels(&state->level_set, &targets));
    }
    return ZL_OK;
}

zl_status solve_levels(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                       Worker *worker, Solution *solution, Error *err) {
    SolveState state = {.solver = {plan, layers, worker, solution, err, false, false, 0}};
    const zl_status status = make_levels(&state, layer_count);
    finish_state(&state);
    return status;
}

static zl_status make_ranks(SolveState *state, uint32_t layer_count) {
    TRY(prepare_arcs(state, layer_count));
    Solution *solution = state->solver.solution;
    const LayerSet *set = state->arc_context.set;
    const Shapes *all = set->all.shapes;
    double *error = OWN(&solution->owned, double, all->points.count);
    uint32_t *rank = OWN(&solution->owned, uint32_t, all->points.count);
    if (!error || !rank)
        return ZL_NO_MEMORY;
    TRY(rank_arcs(&state->arc_context, ZL_NEVER, error, rank));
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
