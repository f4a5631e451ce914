/*
 * The dynamic program of Buchin, Konzack and Reddingius, 2.1. A shortcut costs its level's weight
 * plus the cheapest path between its ends one level finer. Costs are found from the finest level
 * up, for sixteen targets at a time, and paths from the coarsest down. O(n r²) for each level when
 * a shortcut can skip r candidates.
 */
#include "engine/scales/nest.h"

#include "engine/scales/path.h"

#include <string.h>

/* The share of the total that detours may add before an inexact search starts again. */
#define DETOUR_ALLOWANCE 0.005

/* Cancellation is checked after about this many steps of the lanes. */
enum { STEPS_BETWEEN_CHECKS = 1 << 22 };

unsigned levels_needed(const Bound *bound, uint32_t first, uint32_t last, const double *tolerances,
                       unsigned level_count) {
    const double error = bound_error(bound, first, last);
    while (level_count > 0 && error <= tolerances[level_count - 1])
        level_count--;
    return level_count;
}

/* Gives every shortcut the same cost. */
static zl_status lay_costs(Graph *graph, float cost, Arena *arena) {
    const uint32_t count = graph->nodes.count;
    graph->cost_ends = TAKE(arena, uint32_t, count);
    if (!graph->cost_ends)
        return ZL_NO_MEMORY;
    size_t total = 0;
    for (uint32_t node = 1; node < count; node++) {
        total += node - graph_earliest(graph, node);
        graph->cost_ends[node] = (uint32_t)total;
    }
    if (total > GRAPH_CAPACITY)
        return ZL_TOO_LARGE;
    graph->costs = TAKE(arena, float, total);
    if (!graph->costs)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < total; i++)
        graph->costs[i] = INFINITY;
    for (uint32_t node = 1; node < count; node++) {
        float *end = graph_costs_end(graph, node);
        for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++) {
            const Interval interval = graph->intervals[i];
            for (float *at = end - (node - interval.first); at < end - (node - interval.end); at++)
                *at = cost;
        }
    }
    return ZL_OK;
}

/* Adds to the costs of the shortcuts that lead to a block of nodes. */
static zl_status price_block(Graph *graph, const Graph *finer, const uint32_t *place,
                             Interval block, Worker *worker) {
    uint32_t earliest = block.first;
    for (uint32_t node = block.first; node < block.end; node++)
        if (graph_earliest(graph, node) < earliest)
            earliest = graph_earliest(graph, node);
    const uint32_t first = place[earliest], last = place[block.end - 1];
    Costs *table = TAKE(&worker->arena, Costs, last - first + 1);
    if (!table)
        return ZL_NO_MEMORY;
    for (uint32_t row = 0; row <= last - first; row++)
        for (int lane = 0; lane < LANES; lane++)
            table[row].lanes[lane] = INFINITY;
    for (uint32_t node = block.first; node < block.end; node++)
        table[place[node] - first].lanes[node - block.first] = 0;
    graph_kernels(graph)->relax(finer, first, last, table);
    for (uint32_t node = block.first; node < block.end; node++) {
        float *cost = graph_costs_end(graph, node) - (node - graph_earliest(graph, node));
        for (uint32_t source = graph_earliest(graph, node); source < node; source++)
            *cost++ += table[place[source] - first].lanes[node - block.first];
    }
    return ZL_OK;
}

static zl_status price(Graph *graph, const Graph *finer, Worker *worker) {
    const uint32_t count = graph->nodes.count;
    uint32_t *place = TAKE(&worker->arena, uint32_t, count);
    if (!place)
        return ZL_NO_MEMORY;
    for (uint32_t node = 0, fine = 0; node < count; fine++) {
        place[node] = fine;
        node += finer->nodes.vertex[fine] == graph->nodes.vertex[node];
    }
    for (uint32_t node = 1; node < count; node += LANES) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const ArenaMark mark = arena_mark(&worker->arena);
        const Interval block = {node, count - node < LANES ? count : node + LANES};
        TRY(price_block(graph, finer, place, block, worker));
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

/* Finds a level's path between each two vertices of the coarser levels. */
static zl_status refine(Search *search, unsigned level, uint8_t *depth) {
    const Candidates *nodes = &search->graph->nodes;
    for (uint32_t from = 0, to = 1; to < nodes->count; to++) {
        if (to + 1 < nodes->count && !depth[nodes->vertex[to]])
            continue;
        TRY(search_path(search, from, to, (uint8_t)(level + 1), depth));
        from = to;
    }
    return ZL_OK;
}

/*
 * A trusting attempt takes the graphs as the sweep gives them, and tells whether the detours were
 * few enough. Any other vets what can affect the result.
 */
static zl_status attempt(const Nest *nest, bool trusting, Worker *worker, uint8_t *depth,
                         bool *done) {
    const unsigned top = nest->level_count - 1;
    Graph *graphs = TAKE(&worker->arena, Graph, top + 1);
    if (!graphs)
        return ZL_NO_MEMORY;
    for (unsigned level = 0; level <= top; level++) {
        Graph *graph = &graphs[level];
        *graph = (Graph){nest->bound, nest->tolerances[level], .nodes = nest->candidates[level]};
        const Rigour swept = trusting && !nest->exact ? CAUTIOUS : GENEROUS;
        TRY(graph_build(graph, trusting || level == top ? swept : VETTED, worker));
        if (top > 0)
            TRY(lay_costs(graph, (float)nest->weights[level], &worker->arena));
        if (level > 0)
            TRY(price(graph, graph - 1, worker));
    }
    double total = 0, detours = 0;
    for (unsigned level = top + 1; level-- > 0;) {
        Search search;
        TRY(search_open(&search, &graphs[level], !trusting, worker));
        TRY(refine(&search, level, depth));
        total = greater(total, search.cost);
        detours += search.detours;
    }
    *done = detours <= (nest->exact ? 0 : DETOUR_ALLOWANCE * total);
    return ZL_OK;
}

zl_status nest_solve(const Nest *nest, Worker *worker, uint8_t *depth) {
    const ArenaMark mark = arena_mark(&worker->arena);
    bool done = false;
    if (sweep_decides(nest->bound->gauge.measure, nest->exact ? GENEROUS : CAUTIOUS))
        TRY(attempt(nest, true, worker, depth, &done));
    if (!done) {
        const Candidates *all = &nest->candidates[0];
        for (uint32_t c = 1; c + 1 < all->count; c++)
            depth[all->vertex[c]] = 0;
        arena_release(&worker->arena, mark);
        TRY(attempt(nest, false, worker, depth, &done));
    }
    arena_release(&worker->arena, mark);
    return ZL_OK;
}
