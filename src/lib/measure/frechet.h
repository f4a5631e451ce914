/* The Fréchet decision oracle. */
#ifndef MEASURE_FRECHET_H
#define MEASURE_FRECHET_H

#include "measure/measure.h"

/*
 * Whether the exact Fréchet error of the shortcut is at most `tolerance`, for a measure of any
 * measure. One pass over the vertices, seldom two. It agrees with frechet_measure to the last bit.
 */
bool frechet_within(const CurveMeasure *meter, uint32_t i, uint32_t j, double tolerance);

#endif
