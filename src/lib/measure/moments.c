/*
 * Prefix sums of the first and second moments of two columns, and sums of squares from them.
 *
 * A sum of squared residuals is a small difference of huge sums: with UTM coordinates, epoch times
 * and a million points, doubles would leave no digit of it. So the columns are centred, and all
 * sums use double-double arithmetic (Dekker's exact product and Knuth's exact sum).
 */
#include "measure/moments.h"

typedef struct DoubleDouble {
    double high, low;
} DoubleDouble;

struct MomentSums {
    DoubleDouble a, b, aa, ab, bb;
};

static inline DoubleDouble exact_sum(double a, double b) {
    const double sum = a + b, from_b = sum - a;
    return (DoubleDouble){sum, (a - (sum - from_b)) + (b - from_b)};
}

/* Into two halves of 26 bits. */
static inline DoubleDouble halves(double value) {
    const double shifted = value * 134217729.0, high = shifted - (shifted - value);
    return (DoubleDouble){high, value - high};
}

static inline DoubleDouble exact_product(double a, double b) {
    const DoubleDouble u = halves(a), v = halves(b);
    const double product = a * b;
    return (DoubleDouble){product, ((u.high * v.high - product) + u.high * v.low + u.low * v.high) +
                                       u.low * v.low};
}

/* The low part may grow over a few steps, until renormalize() is called. */
static inline DoubleDouble plus(DoubleDouble a, DoubleDouble b) {
    const DoubleDouble sum = exact_sum(a.high, b.high);
    return (DoubleDouble){sum.high, sum.low + (a.low + b.low)};
}

static inline DoubleDouble renormalize(DoubleDouble a) {
    return exact_sum(a.high, a.low);
}

static inline DoubleDouble minus(DoubleDouble a, DoubleDouble b) {
    return plus(a, (DoubleDouble){-b.high, -b.low});
}

static inline DoubleDouble times(DoubleDouble a, double factor) {
    const DoubleDouble product = exact_product(a.high, factor);
    return (DoubleDouble){product.high, product.low + a.low * factor};
}

static MomentSums block_sums(const Moments *moments, size_t first) {
    MomentSums sums = {0};
    for (size_t k = first; k < first + MOMENT_BLOCK; k++) {
        const double a = moments->a[k] - moments->centre.x, b = moments->b[k] - moments->centre.y;
        sums.a = plus(sums.a, (DoubleDouble){a, 0});
        sums.b = plus(sums.b, (DoubleDouble){b, 0});
        sums.aa = plus(sums.aa, exact_product(a, a));
        sums.ab = plus(sums.ab, exact_product(a, b));
        sums.bb = plus(sums.bb, exact_product(b, b));
    }
    return sums;
}

zl_status moments_open(Moments *moments, const double *a, const double *b, uint32_t count,
                       Arena *arena) {
    const size_t blocks = count / MOMENT_BLOCK;
    MomentSums *before = TAKE(arena, MomentSums, blocks + 1);
    if (!before)
        return ZL_NO_MEMORY;
    *moments = (Moments){a, b, {a[count / 2], b[count / 2]}, before};
    before[0] = (MomentSums){0};
    for (size_t block = 0; block < blocks; block++) {
        const MomentSums old = before[block], more = block_sums(moments, block * MOMENT_BLOCK);
        before[block + 1] =
            (MomentSums){renormalize(plus(old.a, more.a)), renormalize(plus(old.b, more.b)),
                         renormalize(plus(old.aa, more.aa)), renormalize(plus(old.ab, more.ab)),
                         renormalize(plus(old.bb, more.bb))};
    }
    return ZL_OK;
}

Estimate moments_squares(const Moments *moments, double p, double q, uint32_t origin,
                         uint32_t first, uint32_t end) {
    const MomentSums *from = &moments->before[first / MOMENT_BLOCK];
    const MomentSums *to = &moments->before[end / MOMENT_BLOCK];
    const double a = moments->a[origin] - moments->centre.x;
    const double b = moments->b[origin] - moments->centre.y, count = end - first;

    /* With r = p a + q b, the sum of (r - o)² is that of r², less o (2 sum(r) - count o). */
    const DoubleDouble o = renormalize(plus(exact_product(p, a), exact_product(q, b)));
    const DoubleDouble sum = plus(times(minus(to->a, from->a), p), times(minus(to->b, from->b), q));
    const DoubleDouble mixed =
        plus(times(minus(to->aa, from->aa), p), times(minus(to->ab, from->ab), 2 * q));
    const DoubleDouble squares = plus(times(mixed, p), times(times(minus(to->bb, from->bb), q), q));
    const DoubleDouble rest = renormalize(minus(plus(sum, sum), times(o, count)));
    const DoubleDouble result =
        minus(squares, plus(times(rest, o.high), (DoubleDouble){rest.high * o.low, 0}));

    /* Each step rounds at 1e-32 of the sums so far, and the blocks' errors add up at random. */
    const double size =
        p * p * (to->aa.high + count * a * a) + q * q * (to->bb.high + count * b * b);
    return (Estimate){result.high + result.low, 2e-32 * (64 + sqrt(count)) * size};
}
