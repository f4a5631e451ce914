/*
 * A row of costs is dense, so that sixteen can be handled at once. The cheapest finer paths are
 * found for sixteen targets at a time, backwards from them to all their sources.
 */
#include "engine/scales/costs.h"

#include <string.h>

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

zl_status costs_lay(Graph *graph, float cost, size_t *room, Arena *arena) {
    const uint32_t count = graph->nodes.count;
    graph->cost_rows = TAKE(arena, uint32_t, count);
    if (!graph->cost_rows)
        return ZL_NO_MEMORY;
    size_t total = 0;
    for (uint32_t node = 1; node < count; node++) {
        /* Each earlier row takes a block or more, so this is not negative. */
        graph->cost_rows[node] = (uint32_t)total - graph_earliest(graph, node) / LANES * LANES;
        total = (size_t)graph->cost_rows[node] + whole_blocks(node);
        if (total > *room)
            return ZL_TOO_LARGE;
    }
    *room -= total;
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

zl_status costs_add_finer(Graph *graph, const Graph *finer, Worker *worker) {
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
