/* The table of measures, and setting one up for a curve. */
#include "measure/measure.h"

#include "measure/heights.h"

#include <assert.h>
#include <string.h>

const Measure *const measures[] = {
    &hausdorff_measure,
    &frechet_measure,
    &frechet_interval_measure,
    &discrete_frechet_measure,
    &area_measure,
    &sed_measure,
    &lise_measure,
    &lssd_measure,
    NULL,
};

const Measure *measure_find(const char *name) {
    for (const Measure *const *measure = measures; *measure; measure++)
        if (strcmp((*measure)->name, name) == 0)
            return *measure;
    return NULL;
}

const Measure *measure_companion(const Measure *measure, const Curve *curve) {
    const Measure *in_space = measure->needs_time ? &sed_measure : &hausdorff_measure;
    return curve->z && measure != in_space ? in_space : measure->companion;
}

zl_status curve_measure_open(CurveMeasure *meter, const Measure *measure, const Curve *curve,
                             unsigned steps, Arena *arena) {
    if (measure->needs_time && !curve->t)
        return ZL_INVALID;
    *meter = (CurveMeasure){
        .measure = measure, .curve = *curve, .steps = steps, .kernels = kernels_at(0)};
    return measure->prepare ? measure->prepare(meter, arena) : ZL_OK;
}

uint32_t shortcut_farthest(const CurveMeasure *meter, uint32_t i, uint32_t j, double *error) {
    const Measure *measure = meter->measure;
    assert(i + 1 < j && j < meter->curve.count);
    const Farthest farthest =
        meter->curve.z ? farthest_in_space(&meter->curve, i, j, measure->needs_time, INFINITY)
                       : meter->kernels->farthest(&meter->curve, i, j, measure->needs_time);
    if (error)
        *error = measure == &hausdorff_measure || measure == &sed_measure
                     ? farthest.distance
                     : shortcut_error(meter, i, j);
    return farthest.vertex;
}
