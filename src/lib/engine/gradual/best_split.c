#include "engine/gradual/best_split.h"

/* Each caller gets a copy of the loops, with the tariff and the instruction set fixed. */
#define SPECIALIZED static inline __attribute__((always_inline))

enum { LANES = 32 };

SPECIALIZED double cost_of(const Splits *splits, Tariff tariff, double floor, size_t k) {
    const Parts left = splits->left, right = splits->right;
    switch (tariff) {
    case TARIFF_SUM:
        return left.value[k] + right.value[k];
    case TARIFF_MAX:
        return greater(left.value[k], right.value[k]);
    case TARIFF_PEAK:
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

SPECIALIZED Choice search(const Splits *splits, Tariff tariff, double floor, uint32_t first,
                          uint32_t stride, Choice best) {
    for (uint32_t k = first; k < splits->count; k += stride) {
        const double cost = cost_of(splits, tariff, floor, k);
        if (cost <= best.cost && (cost < best.cost || off_centre(k, splits->count) <
                                                          off_centre(best.entry, splits->count)))
            best = (Choice){k, cost};
    }
    return best;
}

/* Finds the least cost of every lane, then searches only the lanes that hold the least of all. */
SPECIALIZED Choice search_lanes(const Splits *splits, Tariff tariff, double floor) {
    const uint32_t whole = splits->count / LANES * LANES;
    Choice best = search(splits, tariff, floor, whole, 1, (Choice){0, INFINITY});
    if (whole == 0)
        return best;
    double lanes[LANES];
    for (size_t lane = 0; lane < LANES; lane++)
        lanes[lane] = INFINITY;
    for (size_t k = 0; k < whole; k += LANES) {
#pragma GCC unroll 16
        for (size_t lane = 0; lane < LANES; lane++)
            lanes[lane] = lesser(lanes[lane], cost_of(splits, tariff, floor, k + lane));
    }
    double least = best.cost;
    for (size_t lane = 0; lane < LANES; lane++)
        least = lesser(least, lanes[lane]);
    for (uint32_t lane = 0; lane < LANES; lane++)
        if (lanes[lane] == least)
            best = search(splits, tariff, floor, lane, LANES, best);
    return best;
}

SPECIALIZED Choice search_by_tariff(const Splits *splits, Tariff tariff, double floor) {
    switch (tariff) {
    case TARIFF_SUM:
        return search_lanes(splits, TARIFF_SUM, floor);
    case TARIFF_MAX:
        return search_lanes(splits, TARIFF_MAX, floor);
    case TARIFF_PEAK:
        return search_lanes(splits, TARIFF_PEAK, floor);
    default:
        return search_lanes(splits, TARIFF_LEFT, floor);
    }
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static Choice search_avx2(const Splits *splits, Tariff tariff,
                                                          double floor) {
    return search_by_tariff(splits, tariff, floor);
}
#endif

Choice cheapest_split(const Splits *splits, Tariff tariff, double floor) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2"))
        return search_avx2(splits, tariff, floor);
#endif
    return search_by_tariff(splits, tariff, floor);
}

Choice cheapest_split_scalar(const Splits *splits, Tariff tariff, double floor) {
    return search(splits, tariff, floor, 0, 1, (Choice){0, INFINITY});
}
