/*
 * The distance in space from a vertex to a shortcut: to its nearest point, or to where it is at the
 * vertex's time. O(j - i).
 */
#include "measure/heights.h"

static double square_in_space(const Curve *curve, uint32_t i, uint32_t k, uint32_t j, bool timed) {
    const Point start = curve_point(curve, i);
    const Point step = curve_stretch(curve, k, point_minus(curve_point(curve, j), start));
    const Point offset = curve_stretch(curve, k, point_minus(curve_point(curve, k), start));
    const double rise = curve->z[j] - curve->z[i], height = curve->z[k] - curve->z[i];
    /* As in the kernels, the division comes last, so that a straight run on a grid gives zero. */
    double along = 0, end = 1;
    if (timed) {
        const bool instant = curve_instant(curve, i, j);
        along = instant ? k - i : curve->t[k] - curve->t[i];
        end = instant ? j - i : curve->t[j] - curve->t[i];
    } else if (point_dot(step, step) + rise * rise > POINTLIKE) {
        end = point_dot(step, step) + rise * rise;
        along = lesser(end, greater(0, point_dot(offset, step) + height * rise));
    }
    const Point aside = {offset.x * end - along * step.x, offset.y * end - along * step.y};
    const double above = height * end - along * rise;
    return (point_dot(aside, aside) + above * above) / (end * end);
}

Farthest farthest_in_space(const Curve *curve, uint32_t i, uint32_t j, bool timed, double limit) {
    const uint32_t middle = i + (j - i) / 2;
    const double cutoff = limit * limit * (1 + 1e-12) + POINTLIKE;
    uint32_t farthest = i + 1;
    double most = 0;
    for (uint32_t k = i + 1; k < j && most <= cutoff; k++) {
        const double square = square_in_space(curve, i, k, j, timed);
        if (square > most || (square == most && k <= middle)) {
            most = square;
            farthest = k;
        }
    }
    return (Farthest){farthest, sqrt(most)};
}
