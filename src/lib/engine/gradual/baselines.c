/*
 * Orders that never look at the coordinates (Krumbholz et al. 2024, 6; Krumbholz 2023, 4.4). Their
 * time goes to measuring their shortcuts: O(n log n), but O(n²) for `in-order`.
 */
#include "base/random.h"
#include "engine/gradual/removal_queue.h"
#include "engine/gradual/tree_to_order.h"

/* All keys tie, so the spans decide. */
static double no_key(Removal *removal, uint32_t v) {
    (void)removal;
    (void)v;
    return 0;
}

static zl_status hops_order(const Task *task, Order *order) {
    return remove_by_key(&(Removal){.task = task, .key = no_key}, order);
}

static TreeSplit split_middle(const void *context, Shortcut span) {
    const uint32_t length = span.last - span.first;
    return (TreeSplit){span.first + length / 2, shortcut_error(context, span.first, span.last),
                       length};
}

static zl_status tree_order(const Task *task, Order *order) {
    return tree_to_order(task, split_middle, &task->meter, order);
}

static zl_status random_order(const Task *task, Order *order) {
    Random random = {(uint64_t)task->method->values[0]};
    for (uint32_t step = 0; step + 2 < task->meter.curve.count; step++) {
        const uint32_t other = random_below(&random, step + 1);
        if (other < step)
            order->vertex[step] = order->vertex[other];
        order->vertex[other] = step + 1;
    }
    return order_measure(&task->meter, task->worker, order);
}

static zl_status in_order(const Task *task, Order *order) {
    for (uint32_t step = 0; step + 2 < task->meter.curve.count; step++)
        order->vertex[step] = step + 1;
    return order_measure(&task->meter, task->worker, order);
}

static uint32_t in_order_limit(const Method *method, unsigned level_count) {
    (void)method;
    (void)level_count;
    return 200000;
}

const Engine hops_engine = {
    .name = "hops",
    .summary = "baseline: removes the vertex whose shortcut skips the fewest",
    .cost = "O(n log n)",
    .measure = "frechet",
    .ignores_shape = true,
    .order = hops_order,
};

const Engine tree_engine = {
    .name = "tree",
    .summary = "baseline: keeps the middle vertex longest, then the middles of the halves",
    .cost = "O(n log n)",
    .measure = "frechet",
    .ignores_shape = true,
    .order = tree_order,
};

const Engine random_engine = {
    .name = "random",
    .summary = "baseline: removes vertices in a random order",
    .cost = "O(n log n)",
    .measure = "frechet",
    .ignores_shape = true,
    .options = {{
        .name = "seed",
        .summary = "the same seed gives the same order",
        .kind = OPTION_INTEGER,
        .preset = "1",
        .most = UINT32_MAX,
    }},
    .order = random_order,
};

const Engine in_order_engine = {
    .name = "in-order",
    .summary = "baseline: removes vertices from one end to the other",
    .cost = "O(n²)",
    .measure = "frechet",
    .ignores_shape = true,
    .limit = in_order_limit,
    .order = in_order,
};
