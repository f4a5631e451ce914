/*
 * Divide and conquer for SSA and SST (Krumbholz 2023, 5.1 to 5.3): a cell merges the orders of the
 * two parts that an estimate finds cheapest. That is most often the best order, but not always. A
 * removal weighs its error under SST, and under SSA that less the two errors it replaces. Every
 * merge is linear, so the time is O(n⁴), or O(n³) with the mean estimate; the cells' orders take
 * O(n³) space.
 */
#include "engine/gradual/best_split.h"
#include "engine/gradual/interleave.h"

#include <assert.h>
#include <string.h>

enum { MOST_VERTICES = 500 };
enum { MERGE, ESTIMATE };

/* In the order of the options' choices. Without an estimate, each split is really merged. */
typedef enum MergeKind { MERGE_EXACT, MERGE_TOP_DOWN, MERGE_BOTTOM_UP, MERGE_MEAN } MergeKind;

/* A cell's extra is its level. */
typedef struct SumSumProgram {
    bool active; /* SSA rather than SST */
    MergeKind merge, estimate;
    bool kept_smooth; /* no greedy merge reads the weights, so they are smoothed only once */
    double *weights;  /* of each cell's order, by the cell's length and then by its first vertex */
    size_t starts[MOST_VERTICES]; /* where the cells of each length start */
} SumSumProgram;

static double *weights_of(const SumSumProgram *program, Shortcut span) {
    const size_t length = span.last - span.first - 1;
    return program->weights + program->starts[length] + span.first * length;
}

static RemovalChain chain_of(const Intervals *table, Shortcut span) {
    return (RemovalChain){weights_of(table->context, span), span.last - span.first - 1,
                          table->extras[intervals_slot(table, span)]};
}

static double merge_chains(const SumSumProgram *program, MergeKind kind, RemovalChain left,
                           RemovalChain right, bool *from_left) {
    if (kind == MERGE_TOP_DOWN)
        return interleave_top_down(left, right, from_left);
    if (kind == MERGE_BOTTOM_UP || program->kept_smooth)
        return interleave_bottom_up(left, right, from_left);
    double smooth[MOST_VERTICES];
    uint32_t ends[MOST_VERTICES];
    smooth_weights(left.weight, left.length, smooth, ends);
    smooth_weights(right.weight, right.length, smooth + left.length, ends);
    left.weight = smooth;
    right.weight = smooth + left.length;
    return interleave_bottom_up(left, right, from_left);
}

static double merge_parts(const Intervals *table, MergeKind kind, Shortcut span, uint32_t v,
                          bool *from_left) {
    return merge_chains(table->context, kind, chain_of(table, (Shortcut){span.first, v}),
                        chain_of(table, (Shortcut){v, span.last}), from_left);
}

/* Definition 5.35: each level of a part is taken to last equally long. */
static double mean_wait(const Splits *splits, uint32_t k) {
    const double n = k, m = splits->count - 1 - k;
    return splits->left.value[k] * m / (n + 1) + splits->right.value[k] * n / (m + 1);
}

/* What a split costs but for the wait and the cell's own error. */
static double fixed_cost(const SumSumProgram *program, const Splits *splits, uint32_t k) {
    const double carried = program->active ? 0 : splits->left.extra[k] + splits->right.extra[k];
    return splits->left.value[k] + splits->right.value[k] + carried;
}

static uint32_t choose_split(const Intervals *table, const Splits *splits) {
    const SumSumProgram *program = table->context;
    const Shortcut span = splits->span;
    double costs[MOST_VERTICES];
    for (uint32_t k = 0; k < splits->count; k++)
        costs[k] = fixed_cost(program, splits, k) +
                   (program->estimate == MERGE_MEAN
                        ? mean_wait(splits, k)
                        : merge_parts(table, program->estimate, span, span.first + 1 + k, NULL));
    return best_split(&(Splits){.count = splits->count, .left.value = costs}, SPLIT_COST_LEFT, 0)
        .entry;
}

static IntervalCell merge_rule(const Intervals *table, const Splits *splits) {
    const SumSumProgram *program = table->context;
    const Shortcut span = splits->span;
    const uint32_t k = choose_split(table, splits), v = span.first + 1 + k;
    bool from_left[MOST_VERTICES];
    const double wait = merge_parts(table, program->merge, span, v, from_left);
    const double error = intervals_error(table, span);
    const double below = splits->left.extra[k] + splits->right.extra[k];

    const double *next[2] = {weights_of(program, (Shortcut){v, span.last}),
                             weights_of(program, (Shortcut){span.first, v})};
    double *weights = weights_of(program, span);
    for (uint32_t step = 0; step + 1 < splits->count; step++)
        weights[step] = *next[from_left[step]]++;
    weights[splits->count - 1] = program->active ? error - below : error;
    if (program->kept_smooth) {
        uint32_t ends[MOST_VERTICES];
        smooth_weights(weights, splits->count, weights, ends);
    }
    return (IntervalCell){fixed_cost(program, splits, k) + wait + error,
                          program->active ? error : below + error, v};
}

/*
 * Writes the order by repeating the merges of the chosen tree, on vertices instead of weights. The
 * order of a span is stored from the index of its first vertex.
 */
static void replay(const Intervals *table, uint32_t *vertex) {
    const SumSumProgram *program = table->context;
    Shortcut spans[MOST_VERTICES] = {{0, table->bound.meter.curve.count - 1}};
    uint32_t found = 1;
    for (uint32_t at = 0; at < found; at++) {
        const Shortcut span = spans[at];
        const uint32_t v = table->splits[intervals_slot(table, span)];
        if (v > span.first + 1)
            spans[found++] = (Shortcut){span.first, v};
        if (v + 1 < span.last)
            spans[found++] = (Shortcut){v, span.last};
    }
    while (found > 0) {
        const Shortcut span = spans[--found];
        const uint32_t v = table->splits[intervals_slot(table, span)];
        const uint32_t steps = span.last - span.first - 2;
        bool from_left[MOST_VERTICES];
        uint32_t merged[MOST_VERTICES];
        merge_parts(table, program->merge, span, v, from_left);
        const uint32_t *next[2] = {vertex + v, vertex + span.first};
        for (uint32_t step = 0; step < steps; step++)
            merged[step] = *next[from_left[step]]++;
        merged[steps] = v;
        memcpy(vertex + span.first, merged, (steps + 1) * sizeof *merged);
    }
}

static zl_status sum_sum_order(const Task *task, bool active, Order *order) {
    const double *values = task->method->values;
    const size_t count = task->meter.curve.count;
    assert(count <= MOST_VERTICES);
    SumSumProgram program = {.active = active, .merge = (MergeKind)values[MERGE]};
    program.estimate = values[ESTIMATE] > 0 ? (MergeKind)values[ESTIMATE] : program.merge;
    program.kept_smooth = program.merge == MERGE_EXACT &&
                          (program.estimate == MERGE_EXACT || program.estimate == MERGE_MEAN);
    for (size_t length = 0; length + 1 < count; length++)
        program.starts[length + 1] = program.starts[length] + length * (count - 1 - length);
    program.weights = TAKE(&task->worker->arena, double, program.starts[count - 1]);
    if (!program.weights)
        return ZL_NO_MEMORY;
    Intervals table = {.rule = merge_rule, .context = &program};
    TRY(intervals_open(&table, task, true));
    TRY(intervals_fill(&table));
    replay(&table, order->vertex);
    return order_measure(&task->meter, task->worker, order);
}

static zl_status ssa_order(const Task *task, Order *order) {
    return sum_sum_order(task, true, order);
}

static zl_status sst_order(const Task *task, Order *order) {
    return sum_sum_order(task, false, order);
}

static uint32_t sum_sum_limit(const Method *method, unsigned level_count) {
    (void)method;
    (void)level_count;
    return MOST_VERTICES;
}

#define MERGE_OPTION                                                                               \
    {                                                                                              \
        .name = "merge", .summary = "how the orders of two parts are interleaved",                 \
        .kind = OPTION_CHOICE, .preset = "exact", .choices = "exact|top-down|bottom-up"            \
    }
#define ESTIMATE_OPTION                                                                            \
    {                                                                                              \
        .name = "estimate", .summary = "what picks the split in place of the merge",               \
        .kind = OPTION_CHOICE, .preset = "none", .choices = "none|top-down|bottom-up|mean"         \
    }

const Engine ssa_engine = {
    .name = "ssa",
    .summary = "nearly the least SSA: every drawn error, added over all cuts",
    .cost = "O(n⁴); O(n³) with estimate=mean",
    .measure = "frechet",
    .options = {[MERGE] = MERGE_OPTION, [ESTIMATE] = ESTIMATE_OPTION},
    .limit = sum_sum_limit,
    .order = ssa_order,
};

const Engine sst_engine = {
    .name = "sst",
    .summary = "nearly the least SST: every error so far, added over all cuts",
    .cost = "O(n⁴); O(n³) with estimate=mean",
    .measure = "frechet",
    .options = {[MERGE] = MERGE_OPTION, [ESTIMATE] = ESTIMATE_OPTION},
    .limit = sum_sum_limit,
    .order = sst_order,
};
