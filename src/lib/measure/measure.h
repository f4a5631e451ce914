/* The error of a shortcut: how far the segment from vertex i to vertex j is from the curve. */
#ifndef MEASURE_MEASURE_H
#define MEASURE_MEASURE_H

#include "base/arena.h"
#include "base/status.h"
#include "measure/kernel.h"

typedef struct Measure Measure;

/* A measure set up for one curve. Read-only once opened, so threads may share it. */
typedef struct CurveMeasure {
    const Measure *measure;
    Curve curve;
    unsigned steps;    /* bisections, for the measures that take them */
    const void *state; /* the measure's own */
    const Kernels *kernels;
} CurveMeasure;

struct Measure {
    const char *name, *summary;
    const char *gives_up; /* the promise that it does not keep, or NULL */
    bool needs_time;
    bool takes_steps;
    bool covers_hausdorff;    /* its error is never below the Hausdorff error */
    const Measure *companion; /* must be within the tolerance too; usually NULL */

    /* Optional: sets the measure's state, in memory from the arena. */
    zl_status (*prepare)(CurveMeasure *meter, Arena *arena);
    /* A length, for i < j; zero for j = i + 1. */
    double (*error)(const CurveMeasure *meter, uint32_t i, uint32_t j);
    /* Optional: the same as error <= tolerance, but faster. */
    bool (*within)(const CurveMeasure *meter, uint32_t i, uint32_t j, double tolerance);
};

/* Ends with NULL. */
extern const Measure *const measures[];
extern const Measure hausdorff_measure, frechet_measure, frechet_interval_measure,
    discrete_frechet_measure, area_measure, sed_measure, lise_measure, lssd_measure;

/* NULL if there is none of that name. */
const Measure *measure_find(const char *name);

/*
 * What must be within the tolerance too, or NULL. Only `hausdorff` and `sed` know of heights, so on
 * a curve that has them one of those two accompanies every other measure.
 */
const Measure *measure_companion(const Measure *measure, const Curve *curve);

/* Whether the error is `hausdorff` in the plane, for which there are faster methods. */
static inline bool is_plane_hausdorff(const CurveMeasure *meter) {
    return meter->measure == &hausdorff_measure && !meter->curve.z;
}

/* The measure lasts as long as the curve's arrays and what it took from the arena. */
zl_status curve_measure_open(CurveMeasure *meter, const Measure *measure, const Curve *curve,
                             unsigned steps, Arena *arena);

static inline double shortcut_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    return meter->measure->error(meter, i, j);
}

static inline bool shortcut_within(const CurveMeasure *meter, uint32_t i, uint32_t j,
                                   double tolerance) {
    const Measure *measure = meter->measure;
    return measure->within ? measure->within(meter, i, j, tolerance)
                           : measure->error(meter, i, j) <= tolerance;
}

/*
 * Where to split the shortcut, for j > i + 1: the vertex farthest from the segment, or, under a
 * measure with time, from where the segment is at that vertex's time. Among equals, one near the
 * middle. Unless `error` is NULL it receives shortcut_error(), which most often costs nothing more.
 */
uint32_t shortcut_farthest(const CurveMeasure *meter, uint32_t i, uint32_t j, double *error);

#endif
