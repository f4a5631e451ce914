/* The distance from the segment to the farthest vertex (thesis, 4.2.1). O(j - i). */
#include "measure/measure.h"

static double squared_distance(const Curve *curve, uint32_t i, uint32_t j, uint32_t k) {
    const double *x = curve->x, *y = curve->y;
    const Point d = curve_stretch(curve, k, (Point){x[j] - x[i], y[j] - y[i]});
    const Point v = curve_stretch(curve, k, (Point){x[k] - x[i], y[k] - y[i]});
    const double length = d.x * d.x + d.y * d.y;
    const double t = length > 0 ? lesser(1, greater(0, (v.x * d.x + v.y * d.y) / length)) : 0;
    return (v.x - t * d.x) * (v.x - t * d.x) + (v.y - t * d.y) * (v.y - t * d.y);
}

static double hausdorff_error(const Gauge *gauge, uint32_t i, uint32_t j) {
    double worst = 0;
    for (uint32_t k = i + 1; k < j; k++)
        worst = greater(worst, squared_distance(&gauge->curve, i, j, k));
    return sqrt(worst);
}

uint32_t gauge_farthest(const Gauge *gauge, uint32_t i, uint32_t j, double *error) {
    uint32_t farthest = i + (j - i) / 2;
    double worst = squared_distance(&gauge->curve, i, j, farthest);
    for (uint32_t k = i + 1; k < j; k++) {
        const double distance = squared_distance(&gauge->curve, i, j, k);
        if (distance > worst) {
            worst = distance;
            farthest = k;
        }
    }
    if (error)
        *error = gauge_error(gauge, i, j);
    return farthest;
}

const Measure hausdorff_measure = {
    .name = "hausdorff",
    .summary = "distance from the segment to the farthest vertex",
    .covers_hausdorff = true,
    .error = hausdorff_error,
};
