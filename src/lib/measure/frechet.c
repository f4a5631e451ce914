/*
 * The continuous Fréchet distance between a shortcut and its part of the curve (Krumbholz 2023,
 * 4.2.2), and an upper bound on it by bisection (4.2.3).
 *
 * Against one segment it is the least distance, the "leash", within which the vertices can be
 * matched in order with points of the segment. One pass gives a lower and an upper bound, which are
 * most often equal. If not, the leash starts at the Hausdorff error and is raised to what the two
 * vertices that are most out of order need, until none are. Their gap is convex in the leash and
 * each step goes at least as far as Newton's would, so a few passes do: O(j - i) each.
 */
#include "measure/frechet.h"

static double square_from(Foot foot, double distance) {
    return foot.weight * distance * distance + foot.aside;
}

/* The shortest leash with which both reach one place; the foot of `ahead` is the farther along. */
static double shared_leash(Foot ahead, Foot behind) {
    const double apart = ahead.along - behind.along;
    /* They are equally far from `behind` plus u, where a u² + 2 b u = c. */
    const double a = behind.weight - ahead.weight, b = ahead.weight * apart;
    const double c = square_from(ahead, apart) - behind.aside;
    const double u = c > 0 && b > 0 ? lesser(apart, c / (b + sqrt(greater(0, b * b + a * c)))) : 0;
    return sqrt(greater(square_from(behind, u), square_from(ahead, apart - u)));
}

/* What the worst two vertices need if this leash is too short for them, else zero. */
static double leash_wanted(const CurveMeasure *meter, uint32_t i, uint32_t j, double leash) {
    Foot pair[2];
    /* The slack keeps a pair that is just satisfied from hiding one that is not. */
    if (!meter->kernels->conflict(&meter->curve, i, j, leash * (1 + 1e-14), pair))
        return 0;
    return shared_leash(pair[0], pair[1]);
}

static double close_bracket(const CurveMeasure *meter, uint32_t i, uint32_t j, Bracket bracket) {
    while (bracket.low < bracket.high) {
        const double wanted = leash_wanted(meter, i, j, bracket.low);
        if (!(wanted > bracket.low))
            return bracket.low;
        bracket.low = wanted;
    }
    return bracket.high;
}

static double frechet_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    return close_bracket(meter, i, j, meter->kernels->bracket(&meter->curve, i, j, INFINITY));
}

/* One sweep decides, unless the tolerance is within rounding of the error. */
static bool decide(const CurveMeasure *meter, uint32_t i, uint32_t j, Bracket bracket,
                   double tolerance) {
    const Curve *curve = &meter->curve;
    const double size = fabs(curve->x[j] - curve->x[i]) + fabs(curve->y[j] - curve->y[i]);
    const double uncertainty = 1e-9 * tolerance + 1e-13 * size;
    if (tolerance - uncertainty > bracket.low) {
        const double wanted = leash_wanted(meter, i, j, tolerance - uncertainty);
        if (wanted == 0 || wanted > tolerance + uncertainty)
            return wanted == 0;
    }
    return close_bracket(meter, i, j, bracket) <= tolerance;
}

bool frechet_within(const CurveMeasure *meter, uint32_t i, uint32_t j, double tolerance) {
    const Bracket bracket = meter->kernels->bracket(&meter->curve, i, j, tolerance);
    return bracket.high <= tolerance ||
           (bracket.low <= tolerance && decide(meter, i, j, bracket, tolerance));
}

static double interval_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    Bracket bracket = meter->kernels->bracket(&meter->curve, i, j, INFINITY);
    for (unsigned step = 0; step < meter->steps && bracket.low < bracket.high; step++) {
        const double middle = (bracket.low + bracket.high) / 2;
        if (leash_wanted(meter, i, j, middle) > middle)
            bracket.low = middle;
        else
            bracket.high = middle;
    }
    return bracket.high;
}

const Measure frechet_measure = {
    .name = "frechet",
    .summary = "exact Fréchet distance, which also sees a line double back",
    .covers_hausdorff = true,
    .error = frechet_error,
    .within = frechet_within,
};

const Measure frechet_interval_measure = {
    .name = "frechet-interval",
    .summary = "upper bound on the Fréchet distance, by bisection",
    .takes_steps = true,
    .covers_hausdorff = true,
    .error = interval_error,
};
