/* How the guard measures: in the lengths that the engine saw, without knowing the CRS. */
#ifndef GUARD_ARC_METRIC_H
#define GUARD_ARC_METRIC_H

#include "engine/run.h"
#include "measure/scaled_curve.h"
#include "topology/arc_graph.h"

typedef struct Ruler {
    const Network *network;
    const Method *method;
    const double *factor; /* for each arc, above zero: multiplies the tolerance; may be NULL */

    /* Scales points[vertices[k]] into the worker's arena. */
    zl_status (*scale)(void *context, const Point *points, const uint32_t *vertices, uint32_t count,
                       Worker *worker, Scaled *scaled);
    void *context;
} Ruler;

static inline double ruler_factor(const Ruler *ruler, uint32_t arc) {
    return ruler->factor ? ruler->factor[arc] : 1;
}

/* The slots from `first` to `last` as a curve, with their times, in the worker's arena. */
zl_status ruler_scale(const Ruler *ruler, uint32_t first, uint32_t last, Worker *worker,
                      Scaled *scaled);

/* The same, made ready to be measured. */
typedef struct Span {
    Scaled scaled;
    Bound bound;
} Span;

zl_status span_open(Span *span, const Ruler *ruler, uint32_t first, uint32_t last, Worker *worker);

/* The error on the ground of the shortcut between two slots, at the scale of that span alone. */
zl_status ruler_measure(const Ruler *ruler, uint32_t first, uint32_t last, Worker *worker,
                        double *error);

/* For each arc, a tolerance for each level, fine to coarse, before the ruler's factor. */
typedef struct Tolerances {
    unsigned count;
    const double *values;
    size_t stride; /* from one arc's to the next's; 0 if all have the same */
} Tolerances;

static inline double arc_tolerance(const Ruler *ruler, const Tolerances *tolerances, uint32_t arc,
                                   unsigned level) {
    return tolerances->values[arc * tolerances->stride + level] * ruler_factor(ruler, arc);
}

#endif
