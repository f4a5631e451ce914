/* A convex hull that grows point by point. */
#ifndef ENGINE_SCALES_HULL_H
#define ENGINE_SCALES_HULL_H

#include "base/arena.h"
#include "base/status.h"
#include "geom/point.h"

#include <stdint.h>

/* The upper half of a hull, from left to right. */
typedef struct HalfHull {
    Point *points;
    uint32_t count;
} HalfHull;

typedef struct Hull {
    HalfHull upper, lower; /* the lower half is stored turned about the origin */
} Hull;

zl_status hull_open(Hull *hull, uint32_t capacity, Arena *arena);
void hull_clear(Hull *hull);

/* Amortized O(log n) comparisons, and one move of the corners that follow. */
void hull_add(Hull *hull, Point point);

/* The largest size of a point's dot product with `normal`, in O(log n). The hull has points. */
double hull_extent(const Hull *hull, Point normal);

/* Writes the corners clockwise and counts them. */
uint32_t hull_corners(const Hull *hull, Point *corners);

#endif
