/*
 * Douglas and Peucker: splits a shortcut at its farthest vertex (Krumbholz et al. 2024, 1.1); under
 * a measure with time that is TD-TR. O(n log n) while the splits are balanced, O(n²) at worst.
 */
#include "engine/gradual/tree_to_order.h"

static TreeSplit split_farthest(const void *context, Shortcut span) {
    const ErrorBound *bound = context;
    double error;
    const uint32_t farthest = shortcut_farthest(&bound->meter, span.first, span.last, &error);
    if (bound->companion.measure)
        error = greater(error, shortcut_error(&bound->companion, span.first, span.last));
    return (TreeSplit){farthest, error, error};
}

static zl_status dp_order(const Task *task, Order *order) {
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    return tree_to_order(task, split_farthest, &bound, order);
}

/* Goes from left to right; `ends` is the stack of kept vertices that lie ahead. */
static zl_status dp_levels(const Task *task, const double *tolerances, unsigned level_count,
                           uint8_t *depth) {
    const uint32_t last = task->meter.curve.count - 1;
    uint32_t *ends = TAKE(&task->worker->arena, uint32_t, last);
    if (!ends)
        return ZL_NO_MEMORY;
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    depth[0] = depth[last] = (uint8_t)level_count;
    ends[0] = last;
    for (uint32_t i = 0, height = 1; height > 0;) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        const uint32_t j = ends[height - 1];
        const TreeSplit split =
            j > i + 1 ? split_farthest(&bound, (Shortcut){i, j}) : (TreeSplit){0};
        uint8_t levels = depth[i] < depth[j] ? depth[i] : depth[j];
        while (levels > 0 && split.error <= tolerances[levels - 1])
            levels--;
        if (levels > 0) {
            depth[split.vertex] = levels;
            ends[height++] = split.vertex;
        } else {
            i = ends[--height];
        }
    }
    return ZL_OK;
}

const Engine dp_engine = {
    .name = "dp",
    .summary = "Douglas-Peucker: splits at the farthest vertex",
    .cost = "O(n log n) typical",
    .measure = "hausdorff",
    .order = dp_order,
    .levels = dp_levels,
};
