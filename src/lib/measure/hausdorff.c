/* The distance from the segment to the farthest vertex (Krumbholz 2023, 4.2.1). O(j - i). */
#include "measure/heights.h"
#include "measure/measure.h"

static double hausdorff_up_to(const CurveMeasure *meter, uint32_t i, uint32_t j, double limit) {
    return meter->curve.z ? farthest_in_space(&meter->curve, i, j, false, limit).distance
                          : meter->kernels->hausdorff(&meter->curve, i, j, limit);
}

static double hausdorff_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    return hausdorff_up_to(meter, i, j, INFINITY);
}

static bool hausdorff_within(const CurveMeasure *meter, uint32_t i, uint32_t j, double tolerance) {
    return hausdorff_up_to(meter, i, j, tolerance) <= tolerance;
}

const Measure hausdorff_measure = {
    .name = "hausdorff",
    .summary = "distance from the segment to the farthest vertex",
    .covers_hausdorff = true,
    .error = hausdorff_error,
    .within = hausdorff_within,
};
