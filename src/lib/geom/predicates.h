/* Geometric tests that are exact for all doubles whose products neither overflow nor underflow. */
#ifndef GEOM_PREDICATES_H
#define GEOM_PREDICATES_H

#include "geom/point.h"

int orientation_exact(Point a, Point b, Point c);

/* 1 if c is left of the line from a to b, -1 if it is right of it, 0 if it is on it. */
static inline int orientation(Point a, Point b, Point c) {
    const double left = (a.x - c.x) * (b.y - c.y);
    const double right = (a.y - c.y) * (b.x - c.x);
    /* Shewchuk's bound on the rounding of this determinant, (3 + 16e)e, rounded up. */
    const double uncertainty = 3.4e-16 * (fabs(left) + fabs(right));
    const double determinant = left - right;
    if (fabs(determinant) > uncertainty)
        return determinant > 0 ? 1 : -1;
    return uncertainty == 0 ? 0 : orientation_exact(a, b, c);
}

/* The ends count. */
static inline bool on_segment(Point a, Point b, Point p) {
    return box_holds(box_of(a, b), p) && orientation(a, b, p) == 0;
}

#endif
