/* The error of a shortcut: how far the segment from vertex i to vertex j is from the curve. */
#ifndef MEASURE_MEASURE_H
#define MEASURE_MEASURE_H

#include "base/arena.h"
#include "base/status.h"
#include "measure/kernel.h"

typedef struct Measure Measure;

/* A measure set up for one curve. Read-only once opened, so threads may share it. */
typedef struct Gauge {
    const Measure *measure;
    Curve curve;
    unsigned steps;    /* bisections, for the measures that take them */
    const void *state; /* the measure's own */
    const Kernels *kernels;
} Gauge;

struct Measure {
    const char *name, *summary;
    const char *gives_up; /* the promise that it does not keep, or NULL */
    bool needs_time;
    bool takes_steps;
    bool covers_hausdorff;    /* its error is never below the Hausdorff error */
    const Measure *companion; /* must be within the tolerance too; usually NULL */

    /* Optional: sets the gauge's state, in memory from the arena. */
    zl_status (*prepare)(Gauge *gauge, Arena *arena);
    /* A length, for i < j; zero for j = i + 1. */
    double (*error)(const Gauge *gauge, uint32_t i, uint32_t j);
    /* Optional: the same as error <= tolerance, but faster. */
    bool (*within)(const Gauge *gauge, uint32_t i, uint32_t j, double tolerance);
};

/* Ends with NULL. */
extern const Measure *const measures[];
extern const Measure hausdorff_measure, frechet_measure, frechet_interval_measure,
    discrete_frechet_measure, area_measure, sed_measure, lise_measure, lssd_measure;

/* NULL if there is none of that name. */
const Measure *measure_find(const char *name);

/* The gauge lasts as long as the curve's arrays and what it took from the arena. */
zl_status gauge_open(Gauge *gauge, const Measure *measure, const Curve *curve, unsigned steps,
                     Arena *arena);

static inline double gauge_error(const Gauge *gauge, uint32_t i, uint32_t j) {
    return gauge->measure->error(gauge, i, j);
}

static inline bool gauge_within(const Gauge *gauge, uint32_t i, uint32_t j, double tolerance) {
    const Measure *measure = gauge->measure;
    return measure->within ? measure->within(gauge, i, j, tolerance)
                           : measure->error(gauge, i, j) <= tolerance;
}

/*
 * Where to split the shortcut, for j > i + 1: the vertex farthest from the segment, or, under a
 * measure with time, from where the segment is at that vertex's time. Among equals, one near the
 * middle. Unless `error` is NULL it receives gauge_error(), which most often costs nothing more.
 */
uint32_t gauge_farthest(const Gauge *gauge, uint32_t i, uint32_t j, double *error);

#endif
