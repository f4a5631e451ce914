/* The measures as their definitions read, slowly. */
#ifndef TESTS_MEASURE_ORACLES_H
#define TESTS_MEASURE_ORACLES_H

#include "measure/curve.h"

/* From vertex k to the point `share` of the way from vertex i to vertex j. */
static inline double slow_distance(const Curve *curve, uint32_t i, uint32_t j, uint32_t k,
                                   double share) {
    const double *x = curve->x, *y = curve->y;
    const Point v = curve_stretch(
        curve, k,
        (Point){x[k] - x[i] - share * (x[j] - x[i]), y[k] - y[i] - share * (y[j] - y[i])});
    return sqrt(v.x * v.x + v.y * v.y);
}

/* The share at which the shortcut's line is nearest to vertex k. */
static inline double slow_foot(const Curve *curve, uint32_t i, uint32_t j, uint32_t k) {
    const double *x = curve->x, *y = curve->y;
    const Point d = curve_stretch(curve, k, (Point){x[j] - x[i], y[j] - y[i]});
    const Point v = curve_stretch(curve, k, (Point){x[k] - x[i], y[k] - y[i]});
    return d.x == 0 && d.y == 0 ? 0 : (v.x * d.x + v.y * d.y) / (d.x * d.x + d.y * d.y);
}

static inline double slow_nearest(const Curve *curve, uint32_t i, uint32_t j, uint32_t k) {
    return fmin(1, fmax(0, slow_foot(curve, i, j, k)));
}

static inline double slow_moment(const Curve *curve, uint32_t i, uint32_t j, uint32_t k) {
    const double *t = curve->t;
    return t[j] > t[i] ? (t[k] - t[i]) / (t[j] - t[i]) : (double)(k - i) / (j - i);
}

/* Where on the shortcut vertex k is measured to: one of the three above. */
typedef double (*Matching)(const Curve *curve, uint32_t i, uint32_t j, uint32_t k);

static inline double slow_largest(const Curve *curve, uint32_t i, uint32_t j, Matching matching) {
    double worst = 0;
    for (uint32_t k = i + 1; k < j; k++)
        worst = fmax(worst, slow_distance(curve, i, j, k, matching(curve, i, j, k)));
    return worst;
}

static inline double slow_summed(const Curve *curve, uint32_t i, uint32_t j, Matching matching) {
    const Curve plain = {.count = curve->count, .x = curve->x, .y = curve->y, .t = curve->t};
    double sum = 0;
    for (uint32_t k = i + 1; k < j; k++) {
        const double distance = slow_distance(&plain, i, j, k, matching(&plain, i, j, k));
        sum += distance * distance;
    }
    return sqrt(sum);
}

#endif
