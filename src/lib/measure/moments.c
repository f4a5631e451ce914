/*
 * A sum of squared residuals is a small difference of huge sums: with UTM coordinates, epoch times
 * and a million points, doubles would leave no digit of it. So the columns are centred, and the
 * sums and all that is done with them use pairs of doubles (Dekker's and Knuth's exact steps).
 */
#include "measure/moments.h"

typedef struct Wide {
    double high, low;
} Wide;

struct MomentSums {
    Wide a, b, aa, ab, bb;
};

static inline Wide exact_sum(double a, double b) {
    const double sum = a + b, from_b = sum - a;
    return (Wide){sum, (a - (sum - from_b)) + (b - from_b)};
}

/* Into two halves of 26 bits. */
static inline Wide halves(double value) {
    const double shifted = value * 134217729.0, high = shifted - (shifted - value);
    return (Wide){high, value - high};
}

static inline Wide exact_product(double a, double b) {
    const Wide u = halves(a), v = halves(b);
    const double writer = a * b;
    return (Wide){writer,
                  ((u.high * v.high - writer) + u.high * v.low + u.low * v.high) + u.low * v.low};
}

/* The low part may grow over a few steps; tidy() brings it back. */
static inline Wide plus(Wide a, Wide b) {
    const Wide sum = exact_sum(a.high, b.high);
    return (Wide){sum.high, sum.low + (a.low + b.low)};
}

static inline Wide tidy(Wide a) {
    return exact_sum(a.high, a.low);
}

static inline Wide minus(Wide a, Wide b) {
    return plus(a, (Wide){-b.high, -b.low});
}

static inline Wide times(Wide a, double factor) {
    const Wide writer = exact_product(a.high, factor);
    return (Wide){writer.high, writer.low + a.low * factor};
}

static MomentSums block_sums(const Moments *moments, size_t first) {
    MomentSums sums = {0};
    for (size_t k = first; k < first + MOMENT_BLOCK; k++) {
        const double a = moments->a[k] - moments->centre.x, b = moments->b[k] - moments->centre.y;
        sums.a = plus(sums.a, (Wide){a, 0});
        sums.b = plus(sums.b, (Wide){b, 0});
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
        before[block + 1] = (MomentSums){tidy(plus(old.a, more.a)), tidy(plus(old.b, more.b)),
                                         tidy(plus(old.aa, more.aa)), tidy(plus(old.ab, more.ab)),
                                         tidy(plus(old.bb, more.bb))};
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
    const Wide o = tidy(plus(exact_product(p, a), exact_product(q, b)));
    const Wide sum = plus(times(minus(to->a, from->a), p), times(minus(to->b, from->b), q));
    const Wide mixed =
        plus(times(minus(to->aa, from->aa), p), times(minus(to->ab, from->ab), 2 * q));
    const Wide squares = plus(times(mixed, p), times(times(minus(to->bb, from->bb), q), q));
    const Wide rest = tidy(minus(plus(sum, sum), times(o, count)));
    const Wide result = minus(squares, plus(times(rest, o.high), (Wide){rest.high * o.low, 0}));

    /* Each step rounds at 1e-32 of the sums so far, and the blocks' errors add up at random. */
    const double size =
        p * p * (to->aa.high + count * a * a) + q * q * (to->bb.high + count * b * b);
    return (Estimate){result.high + result.low, 2e-32 * (64 + sqrt(count)) * size};
}
