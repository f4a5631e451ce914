/*
 * The least MAX, SUM and SMA (Krumbholz et al. 2024, 3; Krumbholz 2023, 5.2.2), and the thesis's
 * divide and conquer for SMT (5.3), which is not always the least. O(n³) time and O(n²) space.
 */
#include "engine/gradual/best_split.h"

static IntervalCell cell_of(const Splits *splits, SplitChoice choice, double value, double extra) {
    return (IntervalCell){value, extra, splits->span.first + 1 + choice.entry};
}

/* The least SUM of the trees that have no error above a cap, the context; else infinity. */
static IntervalCell sum_rule(const Intervals *table, const Splits *splits) {
    const double *cap = table->context, error = intervals_error(table, splits->span);
    if (error > *cap)
        return cell_of(splits, (SplitChoice){0}, INFINITY, 0);
    const SplitChoice choice = best_split(splits, SPLIT_COST_SUM, 0);
    return cell_of(splits, choice, choice.cost + error, 0);
}

static IntervalCell max_rule(const Intervals *table, const Splits *splits) {
    const SplitChoice choice = best_split(splits, SPLIT_COST_MAX, 0);
    return cell_of(splits, choice, greater(choice.cost, intervals_error(table, splits->span)), 0);
}

/*
 * The extra is the largest error in a cell's tree. Two parts merge at no loss when those go in
 * ascending order, so SMT is their sum over the tree.
 */
static IntervalCell peak_rule(const Intervals *table, const Splits *splits) {
    const double error = intervals_error(table, splits->span);
    const SplitChoice choice = best_split(splits, SPLIT_COST_PEAK, error);
    const double below =
        greater(splits->left.extra[choice.entry], splits->right.extra[choice.entry]);
    return cell_of(splits, choice, choice.cost, greater(error, below));
}

static TreeSplit split_by_peak(const void *context, Shortcut span) {
    const Intervals *table = context;
    TreeSplit split = intervals_split(table, span);
    split.priority = table->extras[intervals_slot(table, span)];
    return split;
}

static zl_status min_sum_order(const Task *task, Order *order) {
    const double cap = INFINITY;
    Intervals table = {.rule = sum_rule, .context = &cap};
    TRY(intervals_open(&table, task, false));
    TRY(intervals_fill(&table));
    return tree_to_order(task, intervals_split, &table, order);
}

/*
 * Many trees have the least MAX, most of them poor at every cut, so this takes the one with the
 * least SUM. The least MAX is most often the error of the last shortcut, which saves two passes.
 */
static zl_status min_max_order(const Task *task, Order *order) {
    double cap;
    Intervals table = {.rule = sum_rule, .context = &cap};
    TRY(intervals_open(&table, task, false));
    const Shortcut whole = {0, task->meter.curve.count - 1};
    const double *value = &table.values[intervals_slot(&table, whole)];
    cap = intervals_error(&table, whole);
    TRY(intervals_fill(&table));
    if (*value == INFINITY) {
        table.rule = max_rule;
        TRY(intervals_fill(&table));
        cap = *value;
        table.rule = sum_rule;
        TRY(intervals_fill(&table));
    }
    return tree_to_order(task, intervals_split, &table, order);
}

static zl_status smt_order(const Task *task, Order *order) {
    Intervals table = {.rule = peak_rule};
    TRY(intervals_open(&table, task, true));
    TRY(intervals_fill(&table));
    return tree_to_order(task, split_by_peak, &table, order);
}

static uint32_t cubic_limit(const Method *method, unsigned level_count) {
    (void)method;
    (void)level_count;
    return 6000;
}

const Engine min_max_engine = {
    .name = "min-max",
    .summary = "the least MAX: the largest error of any removal",
    .cost = "O(n³)",
    .measure = "frechet",
    .limit = cubic_limit,
    .order = min_max_order,
};

const Engine min_sum_engine = {
    .name = "min-sum",
    .summary = "the least SUM: the errors of all removals added up",
    .cost = "O(n³)",
    .measure = "frechet",
    .limit = cubic_limit,
    .order = min_sum_order,
};

/*
 * SMA is never below SUM, and equals it when the largest error is undone first (Krumbholz 2023,
 * 5.29).
 */
const Engine min_sma_engine = {
    .name = "min-sma",
    .summary = "the least SMA: the errors of all cuts added up; min-sum's order has it",
    .cost = "O(n³)",
    .measure = "frechet",
    .limit = cubic_limit,
    .order = min_sum_order,
};

const Engine smt_engine = {
    .name = "smt",
    .summary = "nearly the least SMT: the largest error so far, added over all cuts",
    .cost = "O(n³)",
    .measure = "frechet",
    .limit = cubic_limit,
    .order = smt_order,
};
