/*
 * The dynamic program of Buchin, Konzack and Reddingius, 2.1. A shortcut costs its level's weight
 * plus the cheapest path between its ends one level finer. Costs are found from the finest level
 * up, and paths from the coarsest down. O(n r²) for each level when a shortcut can skip r
 * candidates.
 *
 * Under `hausdorff` the first attempt is lazy: it accepts all that the sweep admits, and measures
 * only the shortcuts that it chooses. If too many of them fail, and under other measures, all are
 * measured.
 */
#include "engine/scales/nested_dp.h"

#include "engine/scales/candidates.h"
#include "engine/scales/graph.h"
#include "engine/scales/path.h"

#include <assert.h>
#include <string.h>

/* The share of the total that detours may add to an inexact result. */
#define DETOUR_ALLOWANCE 0.015

/* The most costs, of four bytes each, in the graphs of all levels. */
enum { EXACT_ROOM = (1 << 28) - 1, THINNED_ROOM = 1 << 24 };

/* Up to this many vertices, a failed first attempt wastes little time. */
enum { SHORT_ARC = 512 };

/* One error from the hulls takes as long as measuring this many vertices directly. */
enum { HULL_COST = 1000 };

typedef struct NestedAttempt {
    const NestedProblem *problem;
    Candidates all;
    bool lazy, single_sweep;
    const ErrorTable *errors;
    Trace whole;
} NestedAttempt;

bool nested_trim(NestedProblem *problem, uint32_t first, uint32_t last, uint8_t *depth) {
    const double error = bound_error(problem->bound, first, last);
    while (problem->level_count > 0 && error <= problem->tolerances[problem->level_count - 1])
        problem->level_count--;
    if (last == first + 2)
        depth[first + 1] = (uint8_t)problem->level_count;
    return problem->level_count == 0 || last == first + 2;
}

/* What a vertex is worth at the levels from this one up. */
static float greatest_weight(const NestedProblem *problem, unsigned level) {
    double weight = 0;
    for (; level < problem->level_count; level++)
        weight = greater(weight, problem->weights[level]);
    return (float)weight;
}

/* A coarse level has few candidates, so it can afford more of those that cost a little. */
static uint32_t near_optimal_spacing(unsigned level) {
    return level == 1 ? 3 : level == 2 ? 2 : 1;
}

static zl_status build_graphs(const NestedAttempt *attempt, CostGraph *graphs, Worker *worker) {
    const NestedProblem *problem = attempt->problem;
    size_t room = problem->exact ? EXACT_ROOM : THINNED_ROOM;
    Sweeper sweeper;
    TRY(sweeper_open(&sweeper, problem->bound, &attempt->all, worker));
    for (unsigned index = 0; index < problem->level_count; index++) {
        const CostGraph *finer = index ? &graphs[index - 1] : NULL;
        Level *level = &graphs[index].level;
        *level = (Level){.bound = problem->bound,
                         .tolerance = problem->tolerances[index],
                         .nodes = finer ? finer->level.nodes : attempt->all,
                         .errors = attempt->errors,
                         .verified = !attempt->lazy,
                         .single_sweep = attempt->single_sweep};
        graphs[index].weight = problem->level_count > 1 ? (float)problem->weights[index] : 1;
        if (!problem->exact && finer)
            TRY(keep_cheap_candidates(level, finer, greatest_weight(problem, index),
                                      near_optimal_spacing(index)));
        if (!problem->exact)
            TRY(sample_candidates(level, worker));
        TRY(cost_graph_build(&graphs[index], finer, &sweeper, &room));
    }
    return ZL_OK;
}

static zl_status run_attempt(NestedAttempt *attempt, Worker *worker, uint8_t *depth) {
    const ArenaMark mark = arena_mark(&worker->arena);
    const unsigned count = attempt->problem->level_count;
    CostGraph *graphs = TAKE(&worker->arena, CostGraph, count);
    if (!graphs)
        return ZL_NO_MEMORY;
    TRY(build_graphs(attempt, graphs, worker));
    for (unsigned level = count; level-- > 0 && !isinf(attempt->whole.detours);) {
        Trace trace;
        TRY(cost_graph_trace(&graphs[level], (uint8_t)(level + 1), depth, &trace));
        attempt->whole.cost = level + 1 == count ? trace.cost : attempt->whole.cost;
        attempt->whole.detours += trace.detours;
    }
    arena_release(&worker->arena, mark);
    return ZL_OK;
}

/* Where many levels would each measure long shortcuts, finds all errors once instead. */
static zl_status tabulate(NestedAttempt *attempt, ErrorTable *table, Worker *worker) {
    const NestedProblem *problem = attempt->problem;
    const CurveMeasure *meter = &problem->bound->meter;
    const uint32_t count = meter->curve.count;
    if (!problem->exact || !is_plane_hausdorff(meter) || meter->curve.xx ||
        attempt->all.count != count || (uint64_t)count * problem->level_count < HULL_COST)
        return ZL_OK;
    uint32_t *earliest = TAKE(&worker->arena, uint32_t, count);
    if (!earliest)
        return ZL_NO_MEMORY;
    double direct = 0, shortcuts = 0;
    for (unsigned level = 0; level < problem->level_count; level++) {
        const ArenaMark mark = arena_mark(&worker->arena);
        const Level swept = {problem->bound, problem->tolerances[level], .nodes = attempt->all};
        Graph graph;
        TRY(graph_build(&graph, &swept, worker));
        shortcuts = 0;
        for (uint32_t node = count - 1, least = node; node > 0; node--) {
            least = graph_earliest(&graph, node) < least ? graph_earliest(&graph, node) : least;
            earliest[node] = least;
            shortcuts += node - least;
            for (uint32_t i = graph.rows[node]; i < graph.rows[node + 1]; i++) {
                const double first = graph.intervals[i].first, end = graph.intervals[i].end;
                direct += (end - first) * (node - (first + end) / 2);
            }
        }
        arena_release(&worker->arena, mark);
    }
    if (direct < HULL_COST * shortcuts || shortcuts > EXACT_ROOM)
        return ZL_OK;
    *table = (ErrorTable){.earliest = earliest};
    attempt->errors = table;
    return error_table_fill(table, &meter->curve, worker);
}

/* One level needs no costs, and few of its shortcuts have to be measured. */
static zl_status solve_level(const NestedProblem *problem, Candidates all, Worker *worker,
                             uint8_t *depth) {
    Level level = {problem->bound, problem->tolerances[0], all, .verified = true};
    if (!problem->exact)
        TRY(sample_candidates(&level, worker));
    TRY(keep_fewest(problem->bound, level.tolerance, &level.nodes, worker));
    for (uint32_t c = 1; c + 1 < level.nodes.count; c++)
        depth[level.nodes.vertex[c]] = 1;
    return ZL_OK;
}

/* Leaves the depth zeroed unless the result is good enough. */
static zl_status try_lazy(const NestedProblem *problem, Candidates all, Worker *worker,
                          uint8_t *depth, bool *solved) {
    /* With a stretch, one sweep may also rule out a shortcut that is within the tolerance. */
    const bool single_sweep =
        !problem->exact || (all.count <= SHORT_ARC && !problem->bound->meter.curve.xx);
    NestedAttempt attempt = {problem, all, .lazy = true, .single_sweep = single_sweep};
    const zl_status status = run_attempt(&attempt, worker, depth);
    const double allowed = problem->exact ? 0 : DETOUR_ALLOWANCE * attempt.whole.cost;
    *solved = status == ZL_OK && attempt.whole.detours <= allowed && !isinf(allowed);
    if (!*solved)
        memset(depth + all.vertex[0] + 1, 0, all.count - 2);
    return status == ZL_TOO_LARGE && problem->level_count == 1 ? ZL_OK : status;
}

zl_status nested_solve(const NestedProblem *problem, uint32_t first, uint32_t last, Worker *worker,
                       uint8_t *depth) {
    assert(problem->level_count > 0);
    NestedAttempt attempt = {.problem = problem};
    TRY(candidates_all(first, last, &worker->arena, &attempt.all));
    const bool single = problem->level_count == 1;
    bool solved = false;
    if (is_plane_hausdorff(&problem->bound->meter) &&
        !(single && problem->exact && attempt.all.count > SHORT_ARC))
        TRY(try_lazy(problem, attempt.all, worker, depth, &solved));
    if (solved)
        return ZL_OK;
    if (single)
        return solve_level(problem, attempt.all, worker, depth);
    ErrorTable table;
    TRY(tabulate(&attempt, &table, worker));
    return run_attempt(&attempt, worker, depth);
}
