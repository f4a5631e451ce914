/*
 * `greedy` removes the vertex whose shortcut has the least error (gradual paper, 4.2); under the
 * Fréchet distance its SUM is within 4 of the least. `greedy-diff` first takes off the errors of
 * the two shortcuts that the new one replaces, which aims at SSA (thesis, 5.4). Both measure 3n
 * shortcuts: O(n log n) while their spans stay balanced, O(n²) at worst.
 */
#include "engine/gradual/peel.h"

static double own_error(Peel *peel, uint32_t v) {
    return above_noise(peel_error(peel, v), peel->noise);
}

static double added_error(Peel *peel, uint32_t v) {
    const Link *link = &peel->links[v];
    const double error = own_error(peel, v);
    const double replaced = error > peel->noise ? peel->links[link->before].drawn + link->drawn : 0;
    return error - replaced;
}

/* A lopsided shortcut is not measured until its turn comes. */
static double first_difference(Peel *peel, uint32_t v) {
    return peel_lopsided(peel, v) ? peel->reached : added_error(peel, v);
}

static double measured_difference(Peel *peel, uint32_t v, double key) {
    return greater(key, added_error(peel, v));
}

static zl_status greedy_order(const Task *task, Order *order) {
    return peel_run(&(Peel){.task = task, .key = own_error}, order);
}

static zl_status difference_order(const Task *task, Order *order) {
    Peel peel = {.task = task, .key = first_difference, .refine = measured_difference};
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
