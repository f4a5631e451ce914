/*
 * Interleaving the removals of two parts of a curve (Krumbholz 2023, 5.2). Each removal adds its
 * weight to its part's level, and the cost is the sum of both levels after every step.
 */
#ifndef ENGINE_GRADUAL_INTERLEAVE_H
#define ENGINE_GRADUAL_INTERLEAVE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct RemovalChain {
    const double *weight; /* for each removal; may be negative */
    uint32_t length;
    double level; /* after the last: the sum of the weights */
} RemovalChain;

/*
 * Both take O(n + m) and return the wait: what the levels add up to during the other part's steps,
 * which is all of the cost that depends on the merge. Unless `from_left` is NULL it receives which
 * part each step is from.
 */

/* From the end, undoes a removal of the part whose level is higher (5.2.2). */
double interleave_top_down(RemovalChain left, RemovalChain right, bool *from_left);

/* From the start, takes the removal of less weight (5.2.3). On smooth chains that is the best. */
double interleave_bottom_up(RemovalChain left, RemovalChain right, bool *from_left);

/*
 * Averages runs of weights until they never decrease. Some best merge keeps each such run together
 * (Sidney's decomposition, for unit jobs in chains), so merging the smooth chains bottom-up equals
 * the O(nm) table of 5.2.1. O(n); `smooth` may be `weight`, and `ends` is scratch as long as they.
 */
void smooth_weights(const double *weight, uint32_t length, double *smooth, uint32_t *ends);

#endif
