/* The distance from the segment to the farthest vertex (Krumbholz 2023, 4.2.1). O(j - i). */
#include "measure/measure.h"

static double hausdorff_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    return meter->kernels->hausdorff(&meter->curve, i, j, INFINITY);
}

static bool hausdorff_within(const CurveMeasure *meter, uint32_t i, uint32_t j, double tolerance) {
    return meter->kernels->hausdorff(&meter->curve, i, j, tolerance) <= tolerance;
}

const Measure hausdorff_measure = {
    .name = "hausdorff",
    .summary = "distance from the segment to the farthest vertex",
    .covers_hausdorff = true,
    .error = hausdorff_error,
    .within = hausdorff_within,
};
