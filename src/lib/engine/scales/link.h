/* A segment from one edge of a curve to a later one that passes near all vertices between. */
#ifndef ENGINE_SCALES_LINK_H
#define ENGINE_SCALES_LINK_H

#include "geom/point.h"

#include <stdint.h>

/* The points `start` + share × `step`, for shares from `low` to `high`. */
typedef struct Rail {
    Point start, step;
    double low, high;
} Rail;

typedef struct Gap {
    Rail from, to;
    const Point *corners; /* of the hull of the vertices between, in order */
    uint32_t count;
    double radius;
} Gap;

/* The shares of the link's ends. */
typedef struct Link {
    double from, to;
} Link;

typedef enum Outlook {
    LINK_FOUND,
    LINK_MISSING,
    LINK_HOPELESS /* no line is near all the corners, so no later edge has a link either */
} Outlook;

/* Finds the link that ends first. It may miss the radius by rounding. */
Outlook first_link(const Gap *gap, Link *link);

#endif
