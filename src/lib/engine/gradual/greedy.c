/*
 * `greedy` removes the vertex whose shortcut has the least error (gradual paper, 4.2); under the
 * Fréchet distance its SUM is within 4 of the least. `greedy-diff` first takes off the errors of
 * the two shortcuts that the new one replaces, which aims at SSA (thesis, 5.4). Both measure 3n
 * shortcuts: O(n log n) while their spans stay balanced, O(n²) at worst.
 */
#include "engine/gradual/removal_queue.h"

enum { LOPSIDED = 256 }; /* times more vertices on one side than on the other */

static double own_error(Peel *peel, uint32_t v) {
    return above_noise(peel_error(peel, v), peel->noise);
}

/*
 * Growing a long shortcut by one vertex often adds nothing, so one could swallow a whole curve in
 * quadratic time. A very lopsided shortcut therefore counts with its full error. Until its turn
 * comes it is not measured, and the larger error that it replaces stands in.
 */
static bool is_lopsided(const Peel *peel, uint32_t v) {
    const uint64_t back = v - peel->links[v].before, ahead = peel->links[v].after - v;
    return back > LOPSIDED * ahead || ahead > LOPSIDED * back;
}

static double added_error(Peel *peel, uint32_t v) {
    const double left = peel->links[peel->links[v].before].drawn, right = peel->links[v].drawn;
    if (is_lopsided(peel, v))
        return greater(left, right);
    const double error = own_error(peel, v);
    return error > peel->noise ? error - (left + right) : error;
}

static double measure_lopsided(Peel *peel, uint32_t v, double key) {
    return is_lopsided(peel, v) ? own_error(peel, v) : key;
}

static zl_status greedy_order(const Task *task, Order *order) {
    return peel_run(&(Peel){.task = task, .key = own_error}, order);
}

static zl_status difference_order(const Task *task, Order *order) {
    Peel peel = {.task = task, .key = added_error, .refine = measure_lopsided};
    return peel_run(&peel, order);
}

const Engine greedy_engine = {
    .name = "greedy",
    .summary = "removes the vertex whose shortcut has the least error",
    .cost = "O(n log n) typical",
    .measure = "frechet",
    .order = greedy_order,
};

const Engine greedy_diff_engine = {
    .name = "greedy-diff",
    .summary = "removes the vertex that adds least to the sum of the drawn errors",
    .cost = "O(n log n) typical",
    .measure = "frechet",
    .order = difference_order,
};
