/*
 * Lengths on the ground for coordinates in the output's CRS. An arc is only ever scaled, never
 * projected, so a shortcut that is straight in the output is straight where it is measured.
 */
#ifndef METRIC_METRIC_H
#define METRIC_METRIC_H

#include "base/pool.h"
#include "geom/local_scale.h"
#include "measure/scaled_curve.h"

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

/*
 * Scales points[vertices[k]] for k below `count`, into the worker's arena. ZL_FAILED if one of
 * them is outside the CRS's domain.
 */
zl_status metric_scale(Metric *metric, const Point *points, const uint32_t *vertices,
                       uint32_t count, Worker *worker, Scaled *scaled);

/* The scale at one point; false outside the CRS's domain. */
bool metric_frame(Metric *metric, Point point, const Worker *worker, Frame *frame);

#endif
