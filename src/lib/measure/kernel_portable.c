/* The kernels one vertex at a time. These few operations define what the vector ones must do. */
#include "measure/kernel.h"

#define KERNELS portable_kernels
#define KERNELS_NAME "portable"
#define TARGET
#define INLINE static inline __attribute__((always_inline))

enum { WIDTH = 1 };
typedef double Lanes;
typedef bool Mask;

/* The lanes below `count`, which is one or more. */
INLINE Mask first_lanes(uint32_t count) {
    return count > 0;
}

/* Lanes outside the mask are zero, and their memory is not read. */
INLINE Lanes load(Mask mask, const double *values) {
    return mask ? *values : 0;
}

INLINE Lanes only(Mask mask, Lanes lanes) {
    return mask ? lanes : 0;
}

INLINE Lanes spread(double value) {
    return value;
}

INLINE Lanes lane_numbers(void) {
    return 0;
}

INLINE Lanes higher(Lanes a, Lanes b) {
    return greater(a, b);
}

INLINE Lanes lower(Lanes a, Lanes b) {
    return lesser(a, b);
}

INLINE Lanes root(Lanes lanes) {
    return sqrt(lanes);
}

INLINE Lanes if_above(Lanes a, Lanes b, Lanes then, Lanes otherwise) {
    return a > b ? then : otherwise;
}

INLINE bool any_above(Lanes a, Lanes b) {
    return a > b;
}

/* Each lane becomes the highest of itself and those before it. */
INLINE Lanes highest_so_far(Lanes lanes) {
    return lanes;
}

INLINE Lanes spread_last(Lanes lanes) {
    return lanes;
}

INLINE double highest(Lanes lanes) {
    return lanes;
}

INLINE double first_lane(Lanes lanes) {
    return lanes;
}

/* Adds the upper half of the lanes to the lower until one is left. */
INLINE double total(Lanes lanes) {
    return lanes;
}

#include "measure/kernel_body.h"
