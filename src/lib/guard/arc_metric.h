/* How the guard measures: in the lengths that the engine saw, without knowing the CRS. */
#ifndef GUARD_ARC_METRIC_H
#define GUARD_ARC_METRIC_H

#include "engine/run.h"
#include "measure/ground_scale.h"
#include "topology/arc_graph.h"

typedef struct ArcMetric {
    const ArcGraph *graph;
    const Method *method;
    const double *factor;      /* for each arc, above zero: multiplies the tolerance; may be NULL */
    const GroundScale *ground; /* NULL measures in the plane */
    double z_weight; /* what a unit of height counts; 0 unless the graph's shapes have z */
} ArcMetric;

/* A height that is missing, or too large to compute with, counts as zero. */
static inline double weighted_height(double z, double weight) {
    return fabs(z * weight) <= CURVE_MAX_VALUE ? z * weight : 0;
}

static inline double arc_factor(const ArcMetric *metric, uint32_t arc) {
    return metric->factor ? metric->factor[arc] : 1;
}

/* The slots from `first` to `last` as a curve, with times and heights, in the worker's arena. */
zl_status arc_metric_scale(const ArcMetric *metric, uint32_t first, uint32_t last, Worker *worker,
                           ScaledCurve *scaled);

/* A stretch of an arc, scaled and prepared for measuring its shortcuts. */
typedef struct Span {
    ScaledCurve scaled;
    ErrorBound bound;
} Span;

zl_status span_open(Span *span, const ArcMetric *metric, uint32_t first, uint32_t last,
                    Worker *worker);

/* The error on the ground of the shortcut between two slots, at the scale of that span alone. */
zl_status arc_metric_error(const ArcMetric *metric, uint32_t first, uint32_t last, Worker *worker,
                           double *error);

/* For each arc, a tolerance for each level, fine to coarse, before arc_factor(). */
typedef struct Tolerances {
    unsigned count;
    const double *values;
    size_t stride; /* from one arc's to the next's; 0 if all have the same */
} Tolerances;

static inline double arc_tolerance(const ArcMetric *metric, const Tolerances *tolerances,
                                   uint32_t arc, unsigned level) {
    return tolerances->values[arc * tolerances->stride + level] * arc_factor(metric, arc);
}

#endif
