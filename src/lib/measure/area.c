/*
 * The square root of the area between a shortcut and its part of the curve (Buchin, Konzack and
 * Reddingius, 2.1). The shortcut's line cuts the curve into lobes, whose areas add up whichever
 * side they are on. A closed ring is one lobe. O(j - i).
 */
#include "measure/measure.h"

/* The most that the stretch leaves of an area at any of the vertices. */
static double area_scale(const Curve *curve, uint32_t i, uint32_t j) {
    if (!curve->xx)
        return 1;
    double scale = 0;
    for (uint32_t k = i; k <= j; k++)
        scale = greater(scale, fabs(curve->xx[k] * curve->yy[k]));
    return scale;
}

/* Each lobe is a fan of signed triangles about vertex i, which is on the line that closes it. */
static double area_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    const Curve *curve = &meter->curve;
    const Point start = curve_point(curve, i);
    const Point step = {curve->x[j] - start.x, curve->y[j] - start.y};
    Point from = {0, 0};
    double from_side = 0, lobe = 0, lobes = 0;
    for (uint32_t k = i + 1; k <= j; k++) {
        const Point to = {curve->x[k] - start.x, curve->y[k] - start.y};
        const double to_side = point_cross(step, to), triangle = point_cross(from, to);
        if (from_side == 0 || (from_side > 0 ? to_side > 0 : to_side < 0)) {
            lobe += triangle;
        } else {
            const double before_line = triangle * (from_side / (from_side - to_side));
            lobes += fabs(lobe + before_line);
            lobe = triangle - before_line;
        }
        from = to;
        from_side = to_side;
    }
    return sqrt((lobes + fabs(lobe)) / 2 * area_scale(curve, i, j));
}

const Measure area_measure = {
    .name = "area",
    .summary = "square root of the area between the segment and the line",
    .gives_up = "bounded: a long, thin spike has little area",
    .error = area_error,
};
