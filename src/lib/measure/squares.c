/*
 * The square root of the summed squared distances (Chen, Xu and Fränti, III): `lise` to the
 * shortcut's line, `lssd` to where the segment is at each vertex's time. O(1): a short span is
 * summed directly, a long one from its moments but for the ragged ends. Both ignore the stretch.
 *
 * A sum is no less than any of its terms, so `lssd` bounds the SED of every vertex. `lise` does not
 * see a vertex overshoot an end along the line, which is why it has a companion.
 */
#include "measure/measure.h"
#include "measure/moments.h"

/* Up to this span the direct sum is the faster. */
enum { DIRECT_SPAN = 128 };

typedef struct TimedMoments {
    Moments by_time[2];  /* x and y against t */
    Moments by_count[2]; /* against the vertex number, if there are long spans of no duration */
} TimedMoments;

typedef struct Blocks {
    uint32_t first, end;
} Blocks;

static Blocks blocks_inside(uint32_t i, uint32_t j) {
    return (Blocks){(i / MOMENT_BLOCK + 1) * MOMENT_BLOCK, j / MOMENT_BLOCK * MOMENT_BLOCK};
}

static double direct_sum(const CurveMeasure *meter, uint32_t i, uint32_t j, uint32_t first,
                         uint32_t end) {
    return meter->kernels->squares(&meter->curve, i, j, first, end, meter->measure->needs_time);
}

static double direct_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    return sqrt(direct_sum(meter, i, j, i + 1, j));
}

static Estimate inner_sum(const Moments *moments, double p, double q, uint32_t i, uint32_t j) {
    const Blocks blocks = blocks_inside(i, j);
    return moments_squares(moments, p, q, i, blocks.first, blocks.end);
}

static Estimate combined(Estimate a, Estimate b, double scale) {
    return (Estimate){(a.value + b.value) / scale, (a.uncertainty + b.uncertainty) / scale};
}

/* What is lost in the rounding counts as nothing, so that straight runs tie at zero. */
static double error_with_ends(const CurveMeasure *meter, uint32_t i, uint32_t j, Estimate inner) {
    const Blocks blocks = blocks_inside(i, j);
    return sqrt(direct_sum(meter, i, j, i + 1, blocks.first) +
                direct_sum(meter, i, j, blocks.end, j) +
                (inner.value > inner.uncertainty ? inner.value : 0));
}

static zl_status lise_prepare(CurveMeasure *meter, Arena *arena) {
    const Curve *curve = &meter->curve;
    if (curve->count <= DIRECT_SPAN)
        return ZL_OK;
    Moments *moments = TAKE(arena, Moments, 1);
    meter->state = moments;
    return moments ? moments_open(moments, curve->x, curve->y, curve->count, arena) : ZL_NO_MEMORY;
}

static double lise_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    if (j - i <= DIRECT_SPAN)
        return direct_error(meter, i, j);
    const Moments *moments = meter->state;
    const double dx = meter->curve.x[j] - meter->curve.x[i];
    const double dy = meter->curve.y[j] - meter->curve.y[i], length = dx * dx + dy * dy;
    const Estimate inner =
        length > POINTLIKE
            ? combined(inner_sum(moments, dy, -dx, i, j), (Estimate){0, 0}, length)
            : combined(inner_sum(moments, 1, 0, i, j), inner_sum(moments, 0, 1, i, j), 1);
    return error_with_ends(meter, i, j, inner);
}

static zl_status open_against(Moments pair[2], const Curve *curve, const double *clock,
                              Arena *arena) {
    TRY(moments_open(&pair[0], curve->x, clock, curve->count, arena));
    return moments_open(&pair[1], curve->y, clock, curve->count, arena);
}

static bool has_long_instant(const Curve *curve) {
    for (uint32_t k = DIRECT_SPAN; k < curve->count; k++)
        if (curve_instant(curve, k - DIRECT_SPAN, k))
            return true;
    return false;
}

static zl_status lssd_prepare(CurveMeasure *meter, Arena *arena) {
    const Curve *curve = &meter->curve;
    if (curve->count <= DIRECT_SPAN)
        return ZL_OK;
    TimedMoments *moments = TAKE(arena, TimedMoments, 1);
    if (!moments)
        return ZL_NO_MEMORY;
    meter->state = moments;
    TRY(open_against(moments->by_time, curve, curve->t, arena));
    if (!has_long_instant(curve))
        return ZL_OK;
    double *numbers = TAKE(arena, double, curve->count);
    if (!numbers)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < curve->count; k++)
        numbers[k] = k;
    return open_against(moments->by_count, curve, numbers, arena);
}

static Estimate moving_sum(const Moments pair[2], Point step, double duration, uint32_t i,
                           uint32_t j) {
    return combined(inner_sum(&pair[0], duration, -step.x, i, j),
                    inner_sum(&pair[1], duration, -step.y, i, j), duration * duration);
}

static double lssd_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    if (j - i <= DIRECT_SPAN)
        return direct_error(meter, i, j);
    const Curve *curve = &meter->curve;
    const TimedMoments *moments = meter->state;
    const Moments *pair = curve_instant(curve, i, j) ? moments->by_count : moments->by_time;
    const double duration = pair->b[j] - pair->b[i];
    const double dx = curve->x[j] - curve->x[i], dy = curve->y[j] - curve->y[i];
    const Estimate inner = moving_sum(pair, (Point){dx, dy}, duration, i, j);
    /* A burst of speed far from the track's middle time rounds much worse than standing still. */
    if (inner.uncertainty > 1e-6 * inner.value &&
        inner.uncertainty > 1e4 * moving_sum(pair, (Point){0, 0}, 1, i, j).uncertainty)
        return direct_error(meter, i, j);
    return error_with_ends(meter, i, j, inner);
}

const Measure lise_measure = {
    .name = "lise",
    .summary = "square root of the summed squared distances to the segment's line",
    .companion = &hausdorff_measure,
    .prepare = lise_prepare,
    .error = lise_error,
};

const Measure lssd_measure = {
    .name = "lssd",
    .summary = "square root of the summed squared distances at the same time",
    .needs_time = true,
    .covers_hausdorff = true,
    .prepare = lssd_prepare,
    .error = lssd_error,
};
