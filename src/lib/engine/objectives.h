/*
 * How good a removal order is (Krumbholz 2023, 4 and 5). After each step the "active" shortcuts are
 * those that the simplified curve consists of; the "total" ones are all that were made so far.
 */
#ifndef ENGINE_OBJECTIVES_H
#define ENGINE_OBJECTIVES_H

#include "engine/engine.h"

typedef enum Objective {
    OBJECTIVE_MAX, /* the largest error of any step */
    OBJECTIVE_SUM, /* the sum of the steps' errors */
    OBJECTIVE_SMA, /* over all steps, the sum of: the largest active error */
    OBJECTIVE_SMT, /* the largest total error */
    OBJECTIVE_SSA, /* the sum of the active errors */
    OBJECTIVE_SST, /* the sum of the total errors */
    OBJECTIVE_COUNT
} Objective;

/* In lower case. */
extern const char *const objective_names[OBJECTIVE_COUNT];

/*
 * Both are for the first `steps` removals on a curve of `count` vertices; a whole order has
 * count - 2. They take O(n log n) and release their scratch.
 */

zl_status order_objectives(const Order *order, uint32_t count, uint32_t steps, Arena *arena,
                           double objectives[OBJECTIVE_COUNT]);

/*
 * For each step, the least tolerance at which it is taken: the least, over this step and the later
 * ones, of the largest active error. They never decrease, and every cut between two different
 * thresholds is within the lower one. `thresholds` may be the order's errors.
 */
zl_status order_thresholds(const Order *order, uint32_t count, uint32_t steps, Arena *arena,
                           double *thresholds);

#endif
