/* Finds the shell of each hole, for shapefiles, which store a feature's rings in no order. */
#ifndef IO_READ_RING_OWNERS_H
#define IO_READ_RING_OWNERS_H

#include "base/status.h"
#include "geom/point.h"

#include <stdint.h>

typedef struct LooseRing {
    const Point *points; /* the last is the first again */
    uint32_t count;
    uint32_t owner; /* the index of its shell, or its own if it is one */
    double area;    /* positive if it runs clockwise, as a shell does */
    Box box;
} LooseRing;

/* A ring with its area and box. The area is not finite if a coordinate is not. */
LooseRing loose_ring(const Point *points, uint32_t count);

/* Gives each hole the smallest shell around it. One that is in no shell becomes a shell. */
zl_status find_ring_owners(LooseRing *rings, uint32_t count);

#endif
