/*
 * The dynamic program of Buchin, Konzack and Reddingius, 2.1. A shortcut costs its level's weight
 * plus the cheapest path between its ends one level finer. Costs are found from the finest level
 * up, and paths from the coarsest down. O(n r²) for each level when a shortcut can skip r
 * candidates.
 *
 * Under `hausdorff` a first attempt trusts the sweep and measures only the shortcuts that it
 * chooses. If too many of them fail, and under other measures, all are measured.
 */
#include "engine/scales/nested_dp.h"

#include "engine/scales/candidates.h"
#include "engine/scales/graph.h"
#include "engine/scales/path.h"

#include <string.h>

/* The share of the total that detours may add to an inexact result. */
#define DETOUR_ALLOWANCE 0.015

/* The most costs, of four bytes each, in the lattices of all levels. */
enum { EXACT_ROOM = (1 << 28) - 1, THINNED_ROOM = 1 << 24 };

/* An arc that is soon solved again if the first attempt fails. */
enum { SHORT_ARC = 512 };

/* One error from the hulls takes as long as measuring this many vertices directly. */
enum { HULL_PRICE = 1000 };

typedef struct NestAttempt {
    const Nest *nest;
    Candidates all;
    bool trusting, hasty;
    const ErrorTable *errors;
    Trace whole;
} NestAttempt;

bool nest_trim(Nest *nest, uint32_t first, uint32_t last, uint8_t *depth) {
    const double error = bound_error(nest->bound, first, last);
    while (nest->level_count > 0 && error <= nest->tolerances[nest->level_count - 1])
        nest->level_count--;
    if (last == first + 2)
        depth[first + 1] = (uint8_t)nest->level_count;
    return nest->level_count == 0 || last == first + 2;
}

/* What a vertex is worth at the levels from this one up. */
static float greatest_weight(const Nest *nest, unsigned level) {
    double weight = 0;
    for (; level < nest->level_count; level++)
        weight = greater(weight, nest->weights[level]);
    return (float)weight;
}

/* A coarse level has few candidates, so it can afford more of those that cost a little. */
static uint32_t fair_space(unsigned level) {
    return level == 1 ? 3 : level == 2 ? 2 : 1;
}

static zl_status build_lattices(const NestAttempt *attempt, CostGraph *lattices, Worker *worker) {
    const Nest *nest = attempt->nest;
    size_t room = nest->exact ? EXACT_ROOM : THINNED_ROOM;
    Sweeper sweeper;
    TRY(sweeper_open(&sweeper, nest->bound, &attempt->all, worker));
    for (unsigned index = 0; index < nest->level_count; index++) {
        const CostGraph *finer = index ? &lattices[index - 1] : NULL;
        Level *level = &lattices[index].level;
        *level = (Level){.bound = nest->bound,
                         .tolerance = nest->tolerances[index],
                         .nodes = finer ? finer->level.nodes : attempt->all,
                         .errors = attempt->errors,
                         .vetted = !attempt->trusting,
                         .hasty = attempt->hasty};
        lattices[index].weight = nest->level_count > 1 ? (float)nest->weights[index] : 1;
        if (!nest->exact && finer)
            TRY(sift(level, finer, greatest_weight(nest, index), fair_space(index)));
        if (!nest->exact)
            TRY(thin(level, worker));
        TRY(cost_graph_build(&lattices[index], finer, &sweeper, &room));
    }
    return ZL_OK;
}

static zl_status run_attempt(NestAttempt *attempt, Worker *worker, uint8_t *depth) {
    const ArenaMark mark = arena_mark(&worker->arena);
    const unsigned count = attempt->nest->level_count;
    CostGraph *lattices = TAKE(&worker->arena, CostGraph, count);
    if (!lattices)
        return ZL_NO_MEMORY;
    TRY(build_lattices(attempt, lattices, worker));
    for (unsigned level = count; level-- > 0 && !isinf(attempt->whole.detours);) {
        Trace trace;
        TRY(cost_graph_trace(&lattices[level], (uint8_t)(level + 1), depth, &trace));
        attempt->whole.cost = level + 1 == count ? trace.cost : attempt->whole.cost;
        attempt->whole.detours += trace.detours;
    }
    arena_release(&worker->arena, mark);
    return ZL_OK;
}

/* Where many levels would each measure long shortcuts, finds all errors once instead. */
static zl_status tabulate(NestAttempt *attempt, ErrorTable *table, Worker *worker) {
    const Nest *nest = attempt->nest;
    const Gauge *gauge = &nest->bound->gauge;
    const uint32_t count = gauge->curve.count;
    if (!nest->exact || gauge->measure != &hausdorff_measure || gauge->curve.xx ||
        attempt->all.count != count || (uint64_t)count * nest->level_count < HULL_PRICE)
        return ZL_OK;
    uint32_t *earliest = TAKE(&worker->arena, uint32_t, count);
    if (!earliest)
        return ZL_NO_MEMORY;
    double direct = 0, shortcuts = 0;
    for (unsigned level = 0; level < nest->level_count; level++) {
        const ArenaMark mark = arena_mark(&worker->arena);
        const Level swept = {nest->bound, nest->tolerances[level], .nodes = attempt->all};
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
    if (direct < HULL_PRICE * shortcuts || shortcuts > EXACT_ROOM)
        return ZL_OK;
    *table = (ErrorTable){.earliest = earliest};
    attempt->errors = table;
    return error_table_fill(table, &gauge->curve, worker);
}

/* One level needs no costs, and few of its shortcuts have to be measured. */
static zl_status solve_level(const Nest *nest, Candidates all, Worker *worker, uint8_t *depth) {
    Level level = {nest->bound, nest->tolerances[0], all, .vetted = true};
    if (!nest->exact)
        TRY(thin(&level, worker));
    TRY(keep_fewest(nest->bound, level.tolerance, &level.nodes, worker));
    for (uint32_t c = 1; c + 1 < level.nodes.count; c++)
        depth[level.nodes.vertex[c]] = 1;
    return ZL_OK;
}

/* Leaves the depth zeroed unless the result is good enough. */
static zl_status try_trusting(const Nest *nest, Candidates all, Worker *worker, uint8_t *depth,
                              bool *solved) {
    /* With a stretch, one sweep may also rule out a shortcut that is within the tolerance. */
    const bool hasty = !nest->exact || (all.count <= SHORT_ARC && !nest->bound->gauge.curve.xx);
    NestAttempt attempt = {nest, all, .trusting = true, .hasty = hasty};
    const zl_status status = run_attempt(&attempt, worker, depth);
    const double allowed = nest->exact ? 0 : DETOUR_ALLOWANCE * attempt.whole.cost;
    *solved = status == ZL_OK && attempt.whole.detours <= allowed && !isinf(allowed);
    if (!*solved)
        memset(depth + all.vertex[0] + 1, 0, all.count - 2);
    return status == ZL_TOO_LARGE && nest->level_count == 1 ? ZL_OK : status;
}

zl_status nest_solve(const Nest *nest, uint32_t first, uint32_t last, Worker *worker,
                     uint8_t *depth) {
    NestAttempt attempt = {.nest = nest};
    TRY(candidates_all(first, last, &worker->arena, &attempt.all));
    const bool single = nest->level_count == 1;
    bool solved = false;
    if (nest->bound->gauge.measure == &hausdorff_measure &&
        !(single && nest->exact && attempt.all.count > SHORT_ARC))
        TRY(try_trusting(nest, attempt.all, worker, depth, &solved));
    if (solved)
        return ZL_OK;
    if (single)
        return solve_level(nest, attempt.all, worker, depth);
    ErrorTable table;
    TRY(tabulate(&attempt, &table, worker));
    return run_attempt(&attempt, worker, depth);
}
