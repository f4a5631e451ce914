/* An arc in metres. */
#ifndef MEASURE_SCALED_CURVE_H
#define MEASURE_SCALED_CURVE_H

#include "geom/local_scale.h"
#include "measure/curve.h"

typedef struct ScaledCurve {
    Curve curve;
    double bend;     /* how fast the scale changes, as a share for each metre */
    double most;     /* the largest share that this can add to a length; 0 if none is known */
    LocalScale base; /* what took offsets in the coordinates to offsets on the curve */
} ScaledCurve;

/*
 * A vertex's scale holds only near it, so an error of many kilometres is longer on the ground than
 * on the curve. These two convert, and leave ordinary lengths as they are.
 */
double scaled_to_ground(const ScaledCurve *scaled, double length);
double scaled_from_ground(const ScaledCurve *scaled, double length);

#endif
