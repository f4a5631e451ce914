/*
 * The dynamic program of Buchin, Konzack and Reddingius, 2.1. A shortcut costs its level's weight
 * plus the cheapest path between its ends one level finer. Costs are found from the finest level
 * up, for sixteen targets at a time, and paths from the coarsest down. O(n r²) for each level when
 * a shortcut can skip r candidates.
 */
#include "engine/scales/nest.h"

#include "engine/scales/path.h"
#include "engine/scales/thin.h"

#include <string.h>

/* The share of the total that detours may add before an inexact search starts again. */
#define DETOUR_ALLOWANCE 0.005

unsigned levels_needed(const Bound *bound, uint32_t first, uint32_t last, const double *tolerances,
                       unsigned level_count) {
    const double error = bound_error(bound, first, last);
    while (level_count > 0 && error <= tolerances[level_count - 1])
        level_count--;
    return level_count;
}

/* Writes whole blocks, so up to LANES places past the end as well. */
static void fill(float *costs, uint32_t first, uint32_t end, const Costs *value) {
    do
        memcpy(costs + first, value, sizeof *value);
    while ((first += LANES) < end);
}

static Costs costs_of(float cost) {
    Costs costs;
    for (int lane = 0; lane < LANES; lane++)
        costs.lanes[lane] = cost;
    return costs;
}

/* Gives every shortcut the same cost. */
static zl_status lay_costs(Graph *graph, float cost, Arena *arena) {
    const uint32_t count = graph->nodes.count;
    graph->cost_rows = TAKE(arena, uint32_t, count);
    if (!graph->cost_rows)
        return ZL_NO_MEMORY;
    size_t total = 0;
    for (uint32_t node = 1; node < count; node++) {
        /* Each earlier row takes a block or more, so this is not negative. */
        graph->cost_rows[node] = (uint32_t)total - graph_earliest(graph, node) / LANES * LANES;
        total = (size_t)graph->cost_rows[node] + whole_blocks(node);
        if (total > GRAPH_CAPACITY)
            return ZL_TOO_LARGE;
    }
    graph->costs = TAKE(arena, float, total + LANES);
    if (!graph->costs)
        return ZL_NO_MEMORY;
    const Costs present = costs_of(cost), absent = costs_of(INFINITY);
    for (uint32_t node = 1; node < count; node++) {
        float *costs = graph_costs(graph, node);
        uint32_t done = graph_earliest(graph, node) / LANES * LANES;
        for (uint32_t i = graph->rows[node]; i < graph->rows[node + 1]; i++) {
            const Interval interval = graph->intervals[i];
            fill(costs, done, interval.first, &absent);
            fill(costs, interval.first, interval.end, &present);
            done = interval.end;
        }
        fill(costs, node, node, &absent);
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
        table[row] = costs_of(INFINITY);
    for (uint32_t node = block.first; node < block.end; node++)
        table[place[node] - first].lanes[node - block.first] = 0;
    graph_kernels(graph)->relax(finer, first, last, table);
    for (uint32_t node = block.first; node < block.end; node++) {
        float *costs = graph_costs(graph, node);
        for (uint32_t source = graph_earliest(graph, node); source < node; source++)
            costs[source] += table[place[source] - first].lanes[node - block.first];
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
static zl_status attempt(const Nest *nest, Candidates all, bool trusting, Worker *worker,
                         uint8_t *depth, bool *done) {
    const unsigned top = nest->level_count - 1;
    Graph *graphs = TAKE(&worker->arena, Graph, top + 1);
    if (!graphs)
        return ZL_NO_MEMORY;
    double weight = 0;
    for (unsigned level = 0; level <= top; weight += nest->weights[level++]) {
        Graph *graph = &graphs[level];
        const Graph *finer = level ? graph - 1 : NULL;
        const Candidates nodes = finer ? finer->nodes : all;
        *graph = (Graph){nest->bound, nest->tolerances[level], .nodes = nodes};
        const Walk walk = {nest->bound, graph->tolerance, nodes.vertex, nodes.count - 1};
        if (!nest->exact)
            TRY(thin(&walk, finer, level ? (float)(weight / level) : 0, worker, &graph->nodes));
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

zl_status nest_solve(const Nest *nest, uint32_t first, uint32_t last, Worker *worker,
                     uint8_t *depth) {
    Candidates all;
    TRY(candidates_all(first, last, &worker->arena, &all));
    const ArenaMark mark = arena_mark(&worker->arena);
    bool done = false;
    if (sweep_decides(nest->bound->gauge.measure, nest->exact ? GENEROUS : CAUTIOUS))
        TRY(attempt(nest, all, true, worker, depth, &done));
    if (done)
        return ZL_OK;
    memset(depth + first + 1, 0, last - first - 1);
    arena_release(&worker->arena, mark);
    return attempt(nest, all, false, worker, depth, &done);
}
