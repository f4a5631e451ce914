/* Lengths and areas on the ground, for deciding what is small. */
#ifndef GENERALIZE_GROUND_SIZE_H
#define GENERALIZE_GROUND_SIZE_H

#include "measure/ground_scale.h"

/* The vertices `first` to before `first + count` of `points`, or those that `indices` has there. */
typedef struct PointRun {
    const Point *points;
    const uint32_t *indices; /* may be NULL */
    size_t first, count;
} PointRun;

static inline Point run_point(PointRun run, size_t k) {
    return run.points[run.indices ? run.indices[run.first + k] : run.first + k];
}

/* The area within a ring, at the scale of its centre. Negative if the ring runs clockwise. */
double ground_area(const GroundScale *ground, PointRun ring, const Worker *worker);

double ground_length(const GroundScale *ground, PointRun line, const Worker *worker);

#endif
