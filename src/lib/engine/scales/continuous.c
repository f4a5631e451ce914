/*
 * `continuous` minimizes the integral of the number of vertices over all tolerances (Buchin,
 * Konzack and Reddingius, 2.2). The paper makes each shortcut's error a level, for O(n⁵). But by
 * its Lemma 1 a shortcut is best used as soon as it is allowed, so only that one of its levels
 * needs a search: its cost is that of the cheapest path of shortcuts with less error, whose inner
 * vertices last until its own. O(n⁴).
 */
#include "base/sort.h"
#include "engine/run.h"
#include "engine/scales/level.h"
#include "engine/scales/scales.h"

enum { CONTINUOUS_LIMIT = 1000 };

/* The shortcut from i to j has the number j * count + i. */
typedef struct ContinuousProgram {
    uint32_t count;
    double *errors;
    double *costs;      /* the integral for the vertices that it skips; infinite if not allowed */
    uint32_t *earliest; /* for each vertex, no earlier source is allowed */
    double *reached;
} ContinuousProgram;

static double least_sum(const double *a, const double *b, uint32_t first, uint32_t end) {
    enum { CHAINS = 8 };
    double least[CHAINS];
    for (int c = 0; c < CHAINS; c++)
        least[c] = INFINITY;
    size_t k = first;
    for (; k + CHAINS <= end; k += CHAINS)
        for (int c = 0; c < CHAINS; c++)
            least[c] = lesser(least[c], a[k + c] + b[k + c]);
    double all = INFINITY;
    for (; k < end; k++)
        all = lesser(all, a[k] + b[k]);
    for (int c = 0; c < CHAINS; c++)
        all = lesser(all, least[c]);
    return all;
}

/* The cost of the cheapest allowed path from i to j, if its inner vertices last until `error`. */
static double search(ContinuousProgram *program, uint32_t i, uint32_t j, double error) {
    double cost = 0;
    program->reached[i] = 0;
    for (uint32_t v = i + 1; v <= j; v++) {
        const uint32_t first = program->earliest[v] > i ? program->earliest[v] : i;
        cost = least_sum(program->reached, program->costs + (size_t)v * program->count, first, v);
        program->reached[v] = cost + error;
    }
    return cost;
}

static uint32_t best_source(const ContinuousProgram *program, uint32_t i, uint32_t v) {
    const double *costs = program->costs + (size_t)v * program->count;
    const double least = least_sum(program->reached, costs, i, v);
    while (program->reached[i] + costs[i] > least)
        i++;
    return i;
}

/* Lists the shortcuts that can matter by error, then by length, so the whole arc's comes last. */
static zl_status list_shortcuts(ContinuousProgram *program, const Task *task, Keyed *list,
                                uint32_t *listed) {
    const uint32_t count = program->count;
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    const double whole = bound_error(&bound, 0, count - 1);
    for (uint32_t span = 1; span < count; span++) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        program->earliest[span] = span - 1;
        for (uint32_t i = 0; i + span < count; i++) {
            const uint32_t shortcut = (i + span) * count + i;
            const double error = program->errors[shortcut] = bound_error(&bound, i, i + span);
            program->costs[shortcut] = span > 1 ? INFINITY : 0;
            if (span > 1 && error <= whole)
                list[(*listed)++] = (Keyed){key_of_double(error), shortcut};
        }
    }
    return sort_keyed(list, *listed, &task->worker->arena);
}

/* Forbids the shortcuts again, last first. Each that is drawn then gives way to its path. */
static zl_status unwind(ContinuousProgram *program, const Keyed *list, uint32_t listed,
                        Worker *worker, Order *order) {
    const uint32_t count = program->count;
    uint32_t *before = TAKE(&worker->arena, uint32_t, count), step = count - 2;
    if (!before)
        return ZL_NO_MEMORY;
    for (uint32_t v = 0; v + 1 < count; v++)
        before[v] = v;
    before[count - 1] = 0;
    while (listed-- > 0) {
        const uint32_t shortcut = list[listed].index, i = shortcut % count, j = shortcut / count;
        program->costs[shortcut] = INFINITY;
        if (before[j] != i)
            continue;
        search(program, i, j, program->errors[shortcut]);
        for (uint32_t v = j; (before[v] = best_source(program, i, v)) != i; v = before[v])
            order->vertex[--step] = before[v];
    }
    return ZL_OK;
}

static zl_status continuous_order(const Task *task, Order *order) {
    Arena *arena = &task->worker->arena;
    const uint32_t count = task->meter.curve.count;
    const size_t pairs = (size_t)count * count;
    ContinuousProgram program = {count, TAKE(arena, double, pairs), TAKE(arena, double, pairs),
                                 TAKE(arena, uint32_t, count), TAKE(arena, double, count)};
    Keyed *list = TAKE(arena, Keyed, pairs / 2);
    if (!program.errors || !program.costs || !program.earliest || !program.reached || !list)
        return ZL_NO_MEMORY;
    uint32_t listed = 0;
    TRY(list_shortcuts(&program, task, list, &listed));
    for (uint32_t at = 0; at < listed; at++) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        const uint32_t shortcut = list[at].index, i = shortcut % count, j = shortcut / count;
        program.costs[shortcut] = search(&program, i, j, program.errors[shortcut]);
        if (i < program.earliest[j])
            program.earliest[j] = i;
    }
    TRY(unwind(&program, list, listed, task->worker, order));
    return order_measure(&task->meter, task->worker, order);
}

static uint32_t continuous_limit(const Method *method, unsigned level_count) {
    (void)method;
    (void)level_count;
    return CONTINUOUS_LIMIT;
}

const Engine continuous_engine = {
    .name = "continuous",
    .summary = "the fewest vertices on average over all tolerances",
    .cost = "O(n⁴)",
    .measure = "hausdorff",
    .limit = continuous_limit,
    .order = continuous_order,
};
