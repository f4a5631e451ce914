/*
 * The best of all orders under any objective (Krumbholz 2023, 7.4.10). Orders that have removed the
 * same set of vertices go on alike, so for each set only those are kept that no other beats in both
 * cost and largest error so far. That covers all (n - 2)! orders in about n 2ⁿ steps.
 */
#include "base/memory.h"
#include "engine/gradual/tree_to_order.h"
#include "engine/objectives.h"

#include <assert.h>

enum { MOST_VERTICES = 20 };

/* The start of an order. */
typedef struct Prefix {
    double cost;
    double peak; /* the largest error so far; zero for the objectives that do not ask */
    uint32_t earlier, vertex;
} Prefix;

/* Bit v of a set is vertex v + 1. */
typedef struct SubsetSearch {
    Objective objective;
    uint32_t count;
    double errors[MOST_VERTICES][MOST_VERTICES];
    uint8_t splits[MOST_VERTICES][MOST_VERTICES]; /* of the best order's shortcuts */
    LIST(Prefix) prefixes;
    uint32_t *starts; /* where each set's prefixes start */
} SubsetSearch;

/* The shortcuts that are drawn once a set is gone, as the vertices at their ends. */
static uint32_t list_kept(const SubsetSearch *search, uint32_t set, uint32_t *kept) {
    uint32_t found = 0;
    for (uint32_t left = ~(set << 1) & ((1U << search->count) - 1); left; left &= left - 1)
        kept[found++] = (uint32_t)__builtin_ctz(left);
    return found;
}

/* The shortcut that skips v. */
static Shortcut span_over(uint32_t set, uint32_t v) {
    const uint32_t kept = ~(set << 1);
    return (Shortcut){31 - (uint32_t)__builtin_clz(kept & ((1U << v) - 1)),
                      v + (uint32_t)__builtin_ctz(kept >> v)};
}

/* The largest active error under SMA, else their sum. */
static double active_error(const SubsetSearch *search, uint32_t set) {
    uint32_t kept[MOST_VERTICES];
    const uint32_t count = list_kept(search, set, kept);
    double largest = 0, sum = 0;
    for (uint32_t k = 1; k < count; k++) {
        largest = greater(largest, search->errors[kept[k - 1]][kept[k]]);
        sum += search->errors[kept[k - 1]][kept[k]];
    }
    return search->objective == OBJECTIVE_SMA ? largest : sum;
}

/* Under MAX the cost is SUM, which breaks its ties. */
static Prefix extend(const SubsetSearch *search, Prefix prefix, uint32_t set, double error,
                     double active) {
    const Objective objective = search->objective;
    if (objective == OBJECTIVE_MAX || objective == OBJECTIVE_SMT)
        prefix.peak = greater(prefix.peak, error);
    if (objective == OBJECTIVE_SMA || objective == OBJECTIVE_SSA)
        prefix.cost += active;
    else if (objective == OBJECTIVE_SMT)
        prefix.cost += prefix.peak;
    else if (objective == OBJECTIVE_SST)
        prefix.cost += error * (search->count - 1 - (uint32_t)__builtin_popcount(set));
    else
        prefix.cost += error;
    return prefix;
}

/* Adds to the prefixes from `first` on, unless one is as good, and drops those that are worse. */
static bool offer(SubsetSearch *search, size_t first, Prefix prefix) {
    Prefix *items = search->prefixes.items;
    for (size_t k = first; k < search->prefixes.count;) {
        if (items[k].cost <= prefix.cost && items[k].peak <= prefix.peak)
            return true;
        if (prefix.cost <= items[k].cost && prefix.peak <= items[k].peak)
            items[k] = items[--search->prefixes.count];
        else
            k++;
    }
    return LIST_PUSH(&search->prefixes, prefix);
}

static zl_status reach_set(SubsetSearch *search, uint32_t set) {
    const double active = active_error(search, set);
    search->starts[set] = (uint32_t)search->prefixes.count;
    for (uint32_t left = set; left; left &= left - 1) {
        const uint32_t v = (uint32_t)__builtin_ctz(left) + 1, before = set ^ (1U << (v - 1));
        const Shortcut span = span_over(set, v);
        for (uint32_t k = search->starts[before]; k < search->starts[before + 1]; k++) {
            Prefix prefix = extend(search, search->prefixes.items[k], set,
                                   search->errors[span.first][span.last], active);
            prefix.earlier = k;
            prefix.vertex = v;
            if (!offer(search, search->starts[set], prefix))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static void trace_best(SubsetSearch *search, uint32_t set, Order *order) {
    const Prefix *items = search->prefixes.items, *best = &items[search->starts[set]];
    for (const Prefix *other = best; other < items + search->prefixes.count; other++)
        if (search->objective == OBJECTIVE_MAX ? other->peak < best->peak
                                               : other->cost < best->cost)
            best = other;
    for (uint32_t step = search->count - 2; step-- > 0; best = &items[best->earlier]) {
        const Shortcut span = span_over(set, best->vertex);
        order->vertex[step] = best->vertex;
        order->error[step] = search->errors[span.first][span.last];
        search->splits[span.first][span.last] = (uint8_t)best->vertex;
        set ^= 1U << (best->vertex - 1);
    }
}

static zl_status search_orders(SubsetSearch *search, Worker *worker, Order *order) {
    const uint32_t all = ((1U << search->count) - 1) >> 2;
    search->starts = TAKE(&worker->arena, uint32_t, all + 1);
    if (!search->starts || !LIST_PUSH(&search->prefixes, (Prefix){0}))
        return ZL_NO_MEMORY;
    search->starts[0] = 0;
    for (uint32_t set = 1; set <= all; set++)
        TRY(worker_cancelled(worker) ? ZL_CANCELLED : reach_set(search, set));
    trace_best(search, all, order);
    return ZL_OK;
}

static TreeSplit split_as_found(const void *context, Shortcut span) {
    const SubsetSearch *search = context;
    const double error = search->errors[span.first][span.last];
    return (TreeSplit){search->splits[span.first][span.last], error, error};
}

static zl_status exhaustive_order(const Task *task, Order *order) {
    SubsetSearch search = {.objective = (Objective)task->method->values[0],
                           .count = task->meter.curve.count};
    assert(search.count <= MOST_VERTICES);
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    for (uint32_t i = 0; i < search.count; i++)
        for (uint32_t j = i + 2; j < search.count; j++)
            search.errors[i][j] = bound_error(&bound, i, j);
    const zl_status status = search_orders(&search, task->worker, order);
    free(search.prefixes.items);
    const bool order_is_free =
        search.objective == OBJECTIVE_MAX || search.objective == OBJECTIVE_SUM;
    return status == ZL_OK && order_is_free ? tree_to_order(task, split_as_found, &search, order)
                                            : status;
}

static uint32_t exhaustive_limit(const Method *method, unsigned level_count) {
    (void)method;
    (void)level_count;
    return MOST_VERTICES;
}

const Engine exhaustive_engine = {
    .name = "exhaustive",
    .summary = "the best of all orders under any objective, for tiny arcs",
    .cost = "O(n 2ⁿ)",
    .measure = "frechet",
    .options = {{
        .name = "objective",
        .summary = "what to minimize",
        .kind = OPTION_CHOICE,
        .preset = "sum",
        .choices = "max|sum|sma|smt|ssa|sst",
    }},
    .limit = exhaustive_limit,
    .order = exhaustive_order,
};
