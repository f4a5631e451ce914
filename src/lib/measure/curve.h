/* One arc as measures and engines see it. */
#ifndef MEASURE_CURVE_H
#define MEASURE_CURVE_H

#include "geom/point.h"

#include <stdint.h>

/* The largest size of a coordinate or time. Errors then stay below ZL_NEVER and never overflow. */
#define CURVE_MAX_VALUE 1e24

/* A squared length or duration up to this counts as none. */
#define POINTLIKE 1e-120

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
    const double *z; /* heights, weighted to count as lengths; NULL if they do not count */
} Curve;

static inline Point curve_point(const Curve *curve, uint32_t k) {
    return (Point){curve->x[k], curve->y[k]};
}

/* No time passes from vertex i to j. The vertices between then count as evenly spaced in time. */
static inline bool curve_instant(const Curve *curve, uint32_t i, uint32_t j) {
    const double duration = curve->t[j] - curve->t[i];
    return !(duration * duration > POINTLIKE);
}

/* Applies the stretch of vertex k to an offset. */
static inline Point curve_stretch(const Curve *curve, uint32_t k, Point offset) {
    if (!curve->xx)
        return offset;
    return (Point){curve->xx[k] * offset.x + curve->xy[k] * offset.y, curve->yy[k] * offset.y};
}

#endif
