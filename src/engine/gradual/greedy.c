/*
 * Removes the vertex whose shortcut has the least error (gradual paper, 4.2). Under the Fréchet
 * distance its SUM is within 4 of the least. It measures 3n shortcuts: O(n log n) while their spans
 * stay balanced, O(n²) at worst.
 */
#include "engine/gradual/gradual.h"
#include "engine/gradual/peel.h"

static zl_status greedy_order(const Task *task, Order *order) {
    return peel_run(&(Peel){.task = task, .key = peel_error}, order);
}

const Engine greedy_engine = {
    .name = "greedy",
    .summary = "removes the vertex whose shortcut has the least error",
    .cost = "O(n log n) typical",
    .measure = "frechet",
    .order = greedy_order,
};
