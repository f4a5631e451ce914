/*
 * How coordinates turn into lengths on the ground. The library knows no CRS: its caller supplies
 * the scale through these callbacks, or passes NULL to measure in the plane of the coordinates.
 */
#ifndef MEASURE_GROUND_SCALE_H
#define MEASURE_GROUND_SCALE_H

#include "base/pool.h"
#include "geom/local_scale.h"
#include "measure/scaled_curve.h"

/* The callbacks do what the functions below describe, and may be called from any worker. */
typedef struct GroundScale {
    zl_status (*curve)(void *context, const Point *points, const uint32_t *vertices, uint32_t count,
                       Worker *worker, ScaledCurve *scaled);
    bool (*local)(void *context, Point point, const Worker *worker, LocalScale *scale);
    void *context;
    double half_turn;
} GroundScale;

/*
 * Scales points[vertices[k]] for k below `count`, into the worker's arena. ZL_FAILED if one of
 * them is outside the domain of the CRS.
 */
zl_status ground_curve(const GroundScale *ground, const Point *points, const uint32_t *vertices,
                       uint32_t count, Worker *worker, ScaledCurve *scaled);

/* The scale at one point; false outside the domain of the CRS. */
bool ground_local_scale(const GroundScale *ground, Point point, const Worker *worker,
                        LocalScale *scale);

/* Half a turn in x if the coordinates are longitude and latitude, else infinity. */
double ground_half_turn(const GroundScale *ground);

#endif
