/* Two greedy merges of removal sequences, and the smoothing of weights that makes one exact. */
#include "engine/gradual/interleave.h"

/* The choices are as good as random, so both loops select by arithmetic instead of branching. */

double interleave_top_down(RemovalChain left, RemovalChain right, bool *from_left) {
    uint32_t a = left.length, b = right.length;
    double wait = 0;
    while (a > 0 && b > 0) {
        const bool take = left.level >= right.level;
        if (from_left)
            from_left[a + b - 1] = take;
        wait += left.level < right.level ? left.level : right.level;
        left.level -= take * left.weight[a - 1];
        right.level -= !take * right.weight[b - 1];
        a -= take;
        b -= !take;
    }
    for (uint32_t step = 0; from_left && step < a + b; step++)
        from_left[step] = a > 0;
    return wait;
}

double interleave_bottom_up(RemovalChain left, RemovalChain right, bool *from_left) {
    uint32_t a = 0, b = 0;
    double wait = 0;
    while (a < left.length && b < right.length) {
        const double first = left.weight[a], second = right.weight[b];
        const bool take = first <= second;
        if (from_left)
            from_left[a + b] = take;
        /* This weight counts again at each step that the other part has left. */
        const uint32_t others[2] = {left.length - a, right.length - b};
        wait += (first < second ? first : second) * others[take];
        a += take;
        b += !take;
    }
    for (uint32_t step = a + b; from_left && step < left.length + right.length; step++)
        from_left[step] = a < left.length;
    return wait;
}

/* Pools adjacent violators: run r has the mean smooth[r] and ends before ends[r]. */
void smooth_weights(const double *weight, uint32_t length, double *smooth, uint32_t *ends) {
    uint32_t runs = 0;
    for (uint32_t step = 0; step < length; step++) {
        double mean = weight[step];
        for (; runs > 0 && smooth[runs - 1] > mean; runs--) {
            const uint32_t start = runs > 1 ? ends[runs - 2] : 0;
            mean += (smooth[runs - 1] - mean) * (ends[runs - 1] - start) / (step + 1 - start);
        }
        smooth[runs] = mean;
        ends[runs++] = step + 1;
    }
    for (uint32_t step = length; step-- > 0;) {
        runs -= runs > 1 && step < ends[runs - 2];
        smooth[step] = smooth[runs - 1];
    }
}
