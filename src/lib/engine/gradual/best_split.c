/*
 * Finds the cheapest of n splits in O(n). The vector version keeps 32 running minima, and then
 * searches only the lanes that hold the least.
 */
#include "engine/gradual/best_split.h"

/* Each caller gets a copy of the loops, with the kind of cost and the instruction set fixed. */
#define SPECIALIZED static inline __attribute__((always_inline))

enum { LANES = 32 };

SPECIALIZED double cost_of(const Splits *splits, SplitCost split_cost, double floor, size_t k) {
    const Parts left = splits->left, right = splits->right;
    switch (split_cost) {
    case SPLIT_COST_SUM:
        return left.value[k] + right.value[k];
    case SPLIT_COST_MAX:
        return greater(left.value[k], right.value[k]);
    case SPLIT_COST_PEAK:
        return left.value[k] + right.value[k] +
               greater(greater(left.extra[k], right.extra[k]), floor);
    default:
        return left.value[k];
    }
}

/* Different for every entry, so that the order of a search does not matter. */
static inline uint32_t off_centre(uint32_t entry, uint32_t count) {
    return 2 * entry >= count ? 4 * entry + 3 - 2 * count : 2 * count - 2 - 4 * entry;
}

SPECIALIZED SplitChoice search(const Splits *splits, SplitCost split_cost, double floor,
                               uint32_t first, uint32_t stride, SplitChoice best) {
    for (uint32_t k = first; k < splits->count; k += stride) {
        const double cost = cost_of(splits, split_cost, floor, k);
        if (cost <= best.cost && (cost < best.cost || off_centre(k, splits->count) <
                                                          off_centre(best.entry, splits->count)))
            best = (SplitChoice){k, cost};
    }
    return best;
}

/* Finds the least cost of every lane, then searches only the lanes that hold the least of all. */
SPECIALIZED SplitChoice search_lanes(const Splits *splits, SplitCost split_cost, double floor) {
    const uint32_t whole = splits->count / LANES * LANES;
    SplitChoice best = search(splits, split_cost, floor, whole, 1, (SplitChoice){0, INFINITY});
    if (whole == 0)
        return best;
    double lanes[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        lanes[lane] = INFINITY;
    for (size_t k = 0; k < whole; k += LANES) {
#pragma GCC unroll 16
        for (size_t lane = 0; lane < LANES; lane++)
            lanes[lane] = lesser(lanes[lane], cost_of(splits, split_cost, floor, k + lane));
    }
    double least = best.cost;
    for (size_t lane = 0; lane < LANES; lane++)
        least = lesser(least, lanes[lane]);
    for (uint32_t lane = 0; lane < LANES; lane++)
        if (lanes[lane] == least)
            best = search(splits, split_cost, floor, lane, LANES, best);
    return best;
}

SPECIALIZED SplitChoice search_by_cost(const Splits *splits, SplitCost split_cost, double floor) {
    switch (split_cost) {
    case SPLIT_COST_SUM:
        return search_lanes(splits, SPLIT_COST_SUM, floor);
    case SPLIT_COST_MAX:
        return search_lanes(splits, SPLIT_COST_MAX, floor);
    case SPLIT_COST_PEAK:
        return search_lanes(splits, SPLIT_COST_PEAK, floor);
    default:
        return search_lanes(splits, SPLIT_COST_LEFT, floor);
    }
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static SplitChoice search_avx2(const Splits *splits,
                                                               SplitCost split_cost, double floor) {
    return search_by_cost(splits, split_cost, floor);
}
#endif

SplitChoice best_split(const Splits *splits, SplitCost split_cost, double floor) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2"))
        return search_avx2(splits, split_cost, floor);
#endif
    return search_by_cost(splits, split_cost, floor);
}

SplitChoice best_split_scalar(const Splits *splits, SplitCost split_cost, double floor) {
    return search(splits, split_cost, floor, 0, 1, (SplitChoice){0, INFINITY});
}
