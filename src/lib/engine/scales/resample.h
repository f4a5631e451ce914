/* Simplifying the line through some points of a curve, in place of the curve. */
#ifndef ENGINE_SCALES_RESAMPLE_H
#define ENGINE_SCALES_RESAMPLE_H

#include "engine/engine.h"

zl_status stations_at_vertices(const Curve *curve, Arena *arena, CurvePositions *positions);

/* Keeps the fewest positions within the tolerance of the line through them all. */
zl_status keep_fewest_stations(const Task *task, double tolerance, CurvePositions *positions);

#endif
