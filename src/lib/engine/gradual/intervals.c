/*
 * Fills the triangular table of the interval dynamic program, in square tiles. A tile needs those
 * to its left and below it, so the tiles of one diagonal are filled in parallel. Within a tile each
 * column is copied to an array, so that the rule reads both parts in sequence and from the cache.
 */
#include "engine/gradual/intervals.h"

#include <assert.h>

enum { TILE = 32 };

typedef struct Diagonal {
    Intervals *table;
    uint32_t offset; /* from a tile's first row to its first column */
} Diagonal;

/* The cells that end at one vertex, by their first. */
typedef struct IntervalColumn {
    double *value, *extra;
} IntervalColumn;

zl_status intervals_open(Intervals *table, const Task *task, bool extras) {
    Arena *arena = &task->worker->arena;
    const size_t count = task->meter.curve.count, cells = count * (count - 1) / 2;
    assert(count <= UINT16_MAX);
    table->task = task;
    table->values = TAKE(arena, double, cells);
    table->extras = extras ? TAKE(arena, double, cells) : NULL;
    table->splits = TAKE(arena, uint16_t, cells);
    if (!table->values || !table->splits || (extras && !table->extras))
        return ZL_NO_MEMORY;
    return task_bound(task, &table->bound);
}

static IntervalCell compute_cell(const Intervals *table, Shortcut span,
                                 const IntervalColumn *column) {
    const uint32_t next = span.first + 1;
    if (span.last == next)
        return (IntervalCell){0};
    const size_t row = intervals_slot(table, (Shortcut){span.first, next});
    const Splits splits = {
        .span = span,
        .count = span.last - next,
        .left = {table->values + row, table->extras ? table->extras + row : NULL},
        .right = {column->value + next, table->extras ? column->extra + next : NULL},
    };
    return table->rule(table, &splits);
}

/* Fills the cells that end at j, in the tile whose rows start at `top`. */
static void fill_column(Intervals *table, uint32_t top, uint32_t j, const IntervalColumn *column) {
    for (uint32_t i = j; i-- > top;) {
        const size_t slot = intervals_slot(table, (Shortcut){i, j});
        if (i < top + TILE) {
            const IntervalCell cell = compute_cell(table, (Shortcut){i, j}, column);
            table->values[slot] = cell.value;
            table->splits[slot] = (uint16_t)cell.split;
            if (table->extras)
                table->extras[slot] = cell.extra;
        }
        column->value[i] = table->values[slot];
        if (table->extras)
            column->extra[i] = table->extras[slot];
    }
}

static zl_status fill_tiles(void *context, size_t first, size_t end, Worker *worker) {
    const Diagonal *diagonal = context;
    const size_t count = diagonal->table->bound.meter.curve.count;
    double *room = TAKE(&worker->arena, double, 2 * count);
    if (!room)
        return ZL_NO_MEMORY;
    const IntervalColumn column = {room, room + count};
    for (size_t tile = first; tile < end; tile++) {
        const uint32_t top = (uint32_t)tile * TILE, left = top + diagonal->offset;
        for (uint32_t j = left; j < left + TILE && j < count; j++) {
            if (worker_cancelled(worker))
                return ZL_CANCELLED;
            fill_column(diagonal->table, top, j, &column);
        }
    }
    return ZL_OK;
}

zl_status intervals_fill(Intervals *table) {
    const uint32_t count = table->bound.meter.curve.count;
    for (Diagonal diagonal = {table, 0}; diagonal.offset < count; diagonal.offset += TILE) {
        const size_t tiles = (count - diagonal.offset + TILE - 1) / TILE;
        TRY(parallel_for(table->task->worker, tiles, 1, fill_tiles, &diagonal));
    }
    return ZL_OK;
}

TreeSplit intervals_split(const void *table, Shortcut span) {
    const Intervals *filled = table;
    const double error = intervals_error(filled, span);
    return (TreeSplit){filled->splits[intervals_slot(filled, span)], error, error};
}
