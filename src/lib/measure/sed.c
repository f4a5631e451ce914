/*
 * The largest synchronized Euclidean distance: from each vertex to where a point that moves along
 * the segment at constant speed is at that vertex's time (Chen, Xu and Fränti, II.A). O(j - i).
 */
#include "measure/heights.h"
#include "measure/measure.h"

static double sed_up_to(const CurveMeasure *meter, uint32_t i, uint32_t j, double limit) {
    return meter->curve.z ? farthest_in_space(&meter->curve, i, j, true, limit).distance
                          : meter->kernels->sed(&meter->curve, i, j, limit);
}

static double sed_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    return sed_up_to(meter, i, j, INFINITY);
}

static bool sed_within(const CurveMeasure *meter, uint32_t i, uint32_t j, double tolerance) {
    return sed_up_to(meter, i, j, tolerance) <= tolerance;
}

const Measure sed_measure = {
    .name = "sed",
    .summary = "largest distance between positions at the same time",
    .needs_time = true,
    .covers_hausdorff = true,
    .error = sed_error,
    .within = sed_within,
};
