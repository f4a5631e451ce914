/* Distances in space, for a curve that has heights. */
#ifndef MEASURE_HEIGHTS_H
#define MEASURE_HEIGHTS_H

#include "measure/kernel.h"

/*
 * As the kernels' `farthest`, with the height as a third coordinate. It stops at the first distance
 * above `limit`. If the shortcut skips no vertex the distance is zero.
 */
Farthest farthest_in_space(const Curve *curve, uint32_t i, uint32_t j, bool timed, double limit);

#endif
