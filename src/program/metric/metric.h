/*
 * Lengths on the ground for coordinates in the output's CRS. An arc is only ever scaled, never
 * projected, so a shortcut that is straight in the output is straight where it is measured.
 */
#ifndef METRIC_METRIC_H
#define METRIC_METRIC_H

#include "measure/ground_scale.h"

typedef struct Metric Metric;

/*
 * `crs` is that of the coordinates; NULL takes them as they are, in their own units. `target` is
 * the CRS in whose plane lengths are measured, in metres; NULL measures on the ground. Both are
 * anything that PROJ reads. The metric serves workers with an index below `threads`.
 */
zl_status metric_create(const char *crs, const char *target, unsigned threads, Metric **metric,
                        Error *err);
void metric_destroy(Metric *metric);

/* Whether it can stand for one that metric_create() would make of these. */
bool metric_serves(const Metric *metric, const char *crs, const char *target, unsigned threads);

/* The metric as the solver takes it. It lasts as long as the metric. */
const GroundScale *metric_ground(const Metric *metric);

#endif
