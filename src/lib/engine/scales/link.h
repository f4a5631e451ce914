/* A segment from one edge of a curve to a later one that passes near all vertices between. */
#ifndef ENGINE_SCALES_LINK_H
#define ENGINE_SCALES_LINK_H

#include "geom/point.h"

#include <stdint.h>

/* The points `start` + share × `step`, for shares from `low` to `high`. */
typedef struct EdgeRange {
    Point start, step;
    double low, high;
} EdgeRange;

typedef struct LinkQuery {
    EdgeRange from, to;
    const Point *corners; /* of the hull of the vertices between, in order */
    uint32_t count;
    double radius;
} LinkQuery;

/* The shares of the link's ends. */
typedef struct Link {
    double from, to;
} Link;

typedef enum LinkResult {
    LINK_FOUND,
    LINK_MISSING,
    LINK_NEVER /* no line is near all the corners, so no later edge has a link either */
} LinkResult;

/* Finds the link that ends first. It may miss the radius by rounding. */
LinkResult first_link(const LinkQuery *query, Link *link);

#endif
