/*
 * Builds the shortcut graph of a level: each run of set bits from the sweep becomes an interval of
 * sources.
 */
#include "engine/scales/graph.h"

#include <string.h>

typedef struct Builder {
    Graph *graph;
    Sweeper *sweeper;
    Worker *worker;
    size_t interval_count, capacity;
} Builder;

static zl_status reserve(Builder *builder, size_t more) {
    const size_t needed = builder->interval_count + more;
    if (needed <= builder->capacity)
        return ZL_OK;
    if (needed > GRAPH_CAPACITY)
        return ZL_TOO_LARGE;
    builder->capacity = 2 * needed;
    Interval *intervals = TAKE(&builder->worker->arena, Interval, builder->capacity);
    if (!intervals)
        return ZL_NO_MEMORY;
    if (builder->interval_count)
        memcpy(intervals, builder->graph->intervals, builder->interval_count * sizeof *intervals);
    builder->graph->intervals = intervals;
    return ZL_OK;
}

static zl_status add_row(Builder *builder, uint32_t first_block, uint32_t node) {
    Graph *graph = builder->graph;
    uint32_t base = first_block * LANES;
    TRY(reserve(builder, (node - base) / 2 + 1));
    Interval *opened = graph->intervals + builder->interval_count, *closed = opened;
    for (uint64_t carry = 0; base < node; base += 64) {
        if (worker_cancelled(builder->worker))
            return ZL_CANCELLED;
        const uint64_t bits = sweeper_sources(builder->sweeper, base, node);
        const uint64_t before = bits << 1 | carry;
        uint64_t firsts = bits & ~before, ends = before & ~bits;
        if (carry && ends) {
            closed++->end = base + (uint32_t)__builtin_ctzll(ends);
            ends &= ends - 1;
        }
        for (; firsts; firsts &= firsts - 1, ends &= ends - 1) {
            *opened++ = (Interval){base + (uint32_t)__builtin_ctzll(firsts),
                                   ends ? base + (uint32_t)__builtin_ctzll(ends) : node};
            closed += ends != 0;
        }
        carry = bits >> 63;
    }
    builder->interval_count = (size_t)(opened - graph->intervals);
    graph->rows[node + 1] = (uint32_t)builder->interval_count;
    return ZL_OK;
}

zl_status graph_build(Graph *graph, const Level *level, Worker *worker) {
    const uint32_t count = level->nodes.count;
    Sweeper sweeper;
    Builder builder = {graph, &sweeper, worker, 0, 0};
    *graph = (Graph){level, TAKE(&worker->arena, uint32_t, (size_t)count + 1), NULL};
    if (!graph->rows)
        return ZL_NO_MEMORY;
    graph->rows[0] = graph->rows[1] = 0;
    TRY(sweeper_open(&sweeper, level->bound, &level->nodes, worker));
    TRY(sweeper_start(&sweeper, level));
    TRY(reserve(&builder, count < GRAPH_CAPACITY / 2 ? 2 * (size_t)count : count));
    for (uint32_t start = 0, first; start < count; start += LANES) {
        TRY(sweeper_advance(&sweeper, &first));
        for (uint32_t node = start ? start : 1; node < start + LANES && node < count; node++)
            TRY(add_row(&builder, first, node));
    }
    return ZL_OK;
}
