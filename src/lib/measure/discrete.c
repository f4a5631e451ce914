/*
 * Eiter and Mannila's discrete Fréchet distance (Krumbholz 2023, 4.2.4): the vertices up to some
 * point are matched with the shortcut's start and the others with its end. O(j - i).
 */
#include "measure/measure.h"

static double square_between(const Curve *curve, uint32_t k, uint32_t end) {
    const Point v =
        curve_stretch(curve, k, (Point){curve->x[k] - curve->x[end], curve->y[k] - curve->y[end]});
    return v.x * v.x + v.y * v.y;
}

/* Of the first and the last unmatched vertex one must go to its own end; the cheaper one does. */
static double discrete_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    double worst = 0;
    for (uint32_t first = i + 1, last = j - 1; first <= last;) {
        const double to_start = square_between(&meter->curve, first, i);
        const double to_end = square_between(&meter->curve, last, j);
        worst = greater(worst, lesser(to_start, to_end));
        if (to_start <= to_end)
            first++;
        else
            last--;
    }
    return sqrt(worst);
}

const Measure discrete_frechet_measure = {
    .name = "discrete-frechet",
    .summary = "Fréchet distance between vertices only",
    .covers_hausdorff = true,
    .error = discrete_error,
};
