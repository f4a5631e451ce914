/*
 * `greedy` removes the vertex whose shortcut has the least error (Krumbholz et al. 2024, 4.2);
 * under the Fréchet distance its SUM is within 4 of the least. `greedy-diff` first takes off the
 * errors of the two shortcuts that the new one replaces, which aims at SSA (Krumbholz 2023, 5.4).
 * Both measure 3n shortcuts: O(n log n) while their spans stay balanced, O(n²) at worst.
 */
#include "engine/gradual/removal_queue.h"

enum { UNBALANCED = 256 }; /* times more vertices on one side than on the other */

static double own_error(Removal *removal, uint32_t v) {
    return above_noise(removal_error(removal, v), removal->noise);
}

/*
 * Extending a long shortcut by one vertex often adds no error, so one shortcut could grow over the
 * whole curve, in quadratic time. The key of a very unbalanced shortcut is therefore its full
 * error. That is measured only when it heads the queue; until then the larger error that it
 * replaces is used.
 */
static bool is_unbalanced(const Removal *removal, uint32_t v) {
    const uint64_t back = v - removal->links[v].before, ahead = removal->links[v].after - v;
    return back > UNBALANCED * ahead || ahead > UNBALANCED * back;
}

static double added_error(Removal *removal, uint32_t v) {
    const double left = removal->links[removal->links[v].before].drawn,
                 right = removal->links[v].drawn;
    if (is_unbalanced(removal, v))
        return greater(left, right);
    const double error = own_error(removal, v);
    return error > removal->noise ? error - (left + right) : error;
}

static double measure_unbalanced(Removal *removal, uint32_t v, double key) {
    return is_unbalanced(removal, v) ? own_error(removal, v) : key;
}

static zl_status greedy_order(const Task *task, Order *order) {
    return remove_by_key(&(Removal){.task = task, .key = own_error}, order);
}

static zl_status difference_order(const Task *task, Order *order) {
    Removal removal = {.task = task, .key = added_error, .refine = measure_unbalanced};
    return remove_by_key(&removal, order);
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
