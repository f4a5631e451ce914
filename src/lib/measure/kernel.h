/*
 * The scans over the vertices that a shortcut skips, once for each instruction set. All sets give
 * the same bits, so results do not depend on the machine.
 */
#ifndef MEASURE_KERNEL_H
#define MEASURE_KERNEL_H

#include "measure/curve.h"

typedef struct Bracket {
    double low, high;
} Bracket;

/*
 * A vertex projected onto a shortcut. Its squared distance to position s on the shortcut is weight
 * (s - along)² + aside.
 */
typedef struct Foot {
    double along, aside, weight;
} Foot;

typedef struct Farthest {
    uint32_t vertex;
    double distance;
} Farthest;

typedef struct Kernels {
    const char *name;

    /* The largest distance to the segment. If that is above `limit` it may be infinity instead. */
    double (*hausdorff)(const Curve *curve, uint32_t i, uint32_t j, double limit);
    /* Likewise, to where the segment is at each vertex's time. */
    double (*sed)(const Curve *curve, uint32_t i, uint32_t j, double limit);
    /* The vertex with either distance, for j > i + 1; among equals the one nearest the middle. */
    Farthest (*farthest)(const Curve *curve, uint32_t i, uint32_t j, bool timed);

    /*
     * Bounds on the Fréchet error. The low one is the Hausdorff error. The high one matches each
     * vertex with the furthest point along the segment that it or an earlier vertex projects to. If
     * the low one is above `limit` both may be infinity.
     */
    Bracket (*bracket)(const Curve *curve, uint32_t i, uint32_t j, double limit);
    /*
     * With a leash no shorter than the Hausdorff error, each vertex reaches an interval of the
     * segment. Finds the two whose intervals are most out of order, the earlier vertex first, in
     * units in which the leash is a length. False if there are none.
     */
    bool (*conflict)(const Curve *curve, uint32_t i, uint32_t j, double leash, Foot pair[2]);

    /*
     * For the vertices from `first` to before `end`, the sum of squared distances to the shortcut's
     * line, or to where the segment is at their times. The stretch is ignored.
     */
    double (*squares)(const Curve *curve, uint32_t i, uint32_t j, uint32_t first, uint32_t end,
                      bool timed);
} Kernels;

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels;

/* The sets that this processor runs, fastest first; NULL past the last. */
const Kernels *kernels_at(unsigned index);

#endif
