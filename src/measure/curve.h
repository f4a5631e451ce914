/* One arc as measures and engines see it. */
#ifndef MEASURE_CURVE_H
#define MEASURE_CURVE_H

#include "base/point.h"

#include <stdint.h>

/*
 * Finite coordinates in a plane in which a shortcut is straight. Points may repeat, and the first
 * may equal the last.
 *
 * Where one scale does not serve the whole arc, each vertex k carries its own: an offset (dx, dy)
 * from that vertex is as long as (xx[k] dx + xy[k] dy, yy[k] dy). That is never longer than the
 * offset itself, so code that ignores the stretch overestimates distances, which is safe. xx is
 * zero at a pole.
 */
typedef struct Curve {
    uint32_t count; /* two or more */
    const double *x, *y;
    const double *t;            /* seconds, never decreasing; NULL without time */
    const double *xx, *xy, *yy; /* the stretch; all NULL when there is none */
} Curve;

static inline Point curve_point(const Curve *curve, uint32_t k) {
    return (Point){curve->x[k], curve->y[k]};
}

/* The offset as it measures at vertex k. */
static inline Point curve_stretch(const Curve *curve, uint32_t k, Point offset) {
    if (!curve->xx)
        return offset;
    return (Point){curve->xx[k] * offset.x + curve->xy[k] * offset.y, curve->yy[k] * offset.y};
}

#endif
