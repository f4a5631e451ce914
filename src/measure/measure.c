#include "measure/measure.h"

#include <string.h>

const Measure *const measures[] = {&hausdorff_measure, NULL};

const Measure *measure_find(const char *name) {
    for (const Measure *const *measure = measures; *measure; measure++)
        if (strcmp((*measure)->name, name) == 0)
            return *measure;
    return NULL;
}

zl_status gauge_open(Gauge *gauge, const Measure *measure, const Curve *curve, unsigned steps,
                     Arena *arena) {
    if (measure->needs_time && !curve->t)
        return ZL_INVALID;
    *gauge = (Gauge){.measure = measure, .curve = *curve, .steps = steps};
    return measure->prepare ? measure->prepare(gauge, arena) : ZL_OK;
}
