/*
 * Scores a removal order. First finds the step at which each shortcut is replaced, then the largest
 * active error after each step. The objectives and thresholds follow in one pass. O(n log n).
 */
#include "engine/objectives.h"

const char *const objective_names[OBJECTIVE_COUNT] = {"max", "sum", "sma", "smt", "ssa", "sst"};

/*
 * Stored at both ends of a run of removed vertices: its length, and the step that made its
 * shortcut.
 */
typedef struct RemovedRun {
    uint32_t length, step;
} RemovedRun;

/* For each step, the step that replaces its shortcut, or `steps` if none does. */
static uint32_t *find_expiries(const Order *order, uint32_t count, uint32_t steps, Arena *arena) {
    uint32_t *expiry = TAKE(arena, uint32_t, steps + 1);
    RemovedRun *runs = TAKE(arena, RemovedRun, count);
    if (!expiry || !runs)
        return NULL;
    for (uint32_t v = 0; v < count; v++)
        runs[v] = (RemovedRun){0, steps}; /* the spare entry takes the writes for source segments */
    for (uint32_t step = 0; step < steps; step++) {
        const uint32_t v = order->vertex[step];
        const RemovedRun left = runs[v - 1], right = runs[v + 1];
        expiry[left.step] = expiry[right.step] = step;
        expiry[step] = steps;
        runs[v - left.length] = runs[v + right.length] =
            (RemovedRun){left.length + 1 + right.length, step};
    }
    return expiry;
}

/*
 * Finds the largest active error after each step with a Fenwick tree over the expiries, in which
 * entry p covers those from p to before p plus its lowest bit. `largest` may be `error`.
 */
static bool find_largest_active(const double *error, const uint32_t *expiry, uint32_t steps,
                                Arena *arena, double *largest) {
    double *tree = TAKE(arena, double, steps + 1);
    if (!tree)
        return false;
    for (size_t p = 0; p <= steps; p++)
        tree[p] = 0;
    double worst = 0;
    for (uint32_t step = 0; step < steps; step++) {
        const double own = error[step];
        for (uint32_t p = expiry[step]; p > step; p &= p - 1)
            tree[p] = greater(tree[p], own);
        const bool may_have_dropped = own < worst;
        worst = own;
        if (may_have_dropped)
            for (size_t p = step + 1; p <= steps; p += p & -p)
                worst = greater(worst, tree[p]);
        largest[step] = worst;
    }
    return true;
}

zl_status order_objectives(const Order *order, uint32_t count, uint32_t steps, Arena *arena,
                           double objectives[OBJECTIVE_COUNT]) {
    const ArenaMark mark = arena_mark(arena);
    const uint32_t *expiry = find_expiries(order, count, steps, arena);
    double *largest = TAKE(arena, double, steps + 1);
    const bool found =
        expiry && largest && find_largest_active(order->error, expiry, steps, arena, largest);
    double max = 0, sum = 0, sma = 0, smt = 0, ssa = 0, sst = 0;
    for (uint32_t step = 0; found && step < steps; step++) {
        const double error = order->error[step];
        max = greater(max, error);
        sum += error;
        sma += largest[step];
        smt += max;
        ssa += error * (expiry[step] - step);
        sst += sum;
    }
    objectives[OBJECTIVE_MAX] = max;
    objectives[OBJECTIVE_SUM] = sum;
    objectives[OBJECTIVE_SMA] = sma;
    objectives[OBJECTIVE_SMT] = smt;
    objectives[OBJECTIVE_SSA] = ssa;
    objectives[OBJECTIVE_SST] = sst;
    arena_release(arena, mark);
    return found ? ZL_OK : ZL_NO_MEMORY;
}

zl_status order_thresholds(const Order *order, uint32_t count, uint32_t steps, Arena *arena,
                           double *thresholds) {
    const ArenaMark mark = arena_mark(arena);
    const uint32_t *expiry = find_expiries(order, count, steps, arena);
    const bool found =
        expiry && find_largest_active(order->error, expiry, steps, arena, thresholds);
    for (uint32_t step = steps; found && step > 1; step--)
        thresholds[step - 2] = lesser(thresholds[step - 2], thresholds[step - 1]);
    arena_release(arena, mark);
    return found ? ZL_OK : ZL_NO_MEMORY;
}
