/*
 * Lengths on the ground for coordinates in the output's CRS. An arc is only ever scaled, never
 * projected, so a shortcut that is straight in the output is straight where it is measured.
 */
#ifndef METRIC_METRIC_H
#define METRIC_METRIC_H

#include "base/pool.h"
#include "measure/curve.h"

typedef struct Metric Metric;

/*
 * `crs` is that of the coordinates; NULL takes them as they are, in their own units. `target` is
 * the CRS in whose plane lengths are measured, in metres; NULL measures on the ground. Both are
 * anything that PROJ reads. The metric serves workers with an index below `threads`.
 */
zl_status metric_create(const char *crs, const char *target, unsigned threads, Metric **metric,
                        Fault *fault);
void metric_destroy(Metric *metric);

/* Half a turn in x if the coordinates are longitude and latitude, else infinity. */
double metric_half_turn(const Metric *metric);

/* An arc in metres. */
typedef struct Scaled {
    Curve curve;
    double bend; /* how fast the scale changes, as a share for each metre */
} Scaled;

/*
 * Scales points[vertices[k]] for k below `count`, into the worker's arena. ZL_FAILED if one of
 * them is outside the CRS's domain.
 */
zl_status metric_scale(Metric *metric, const Point *points, const uint32_t *vertices,
                       uint32_t count, Worker *worker, Scaled *scaled);

/*
 * A vertex's scale holds only near it, so an error of many kilometres is longer on the ground than
 * on the curve. These two convert, and leave ordinary lengths as they are.
 */
double scaled_to_ground(const Scaled *scaled, double length);
double scaled_from_ground(const Scaled *scaled, double length);

#endif
