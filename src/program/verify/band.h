/* The area between two parallel lines. It fits a slanting piece of line more closely than a box. */
#ifndef VERIFY_BAND_H
#define VERIFY_BAND_H

#include "geom/point.h"

#include <assert.h>
#include <float.h>

typedef struct Band {
    Point origin, way;
    double least, most; /* of band_offset() */
} Band;

/* How far to the left of the band's axis the point is, times the length of `way`. */
static inline double band_offset(const Band *band, Point point) {
    return band->way.x * (point.y - band->origin.y) - band->way.y * (point.x - band->origin.x);
}

/*
 * A band along the line from the first point to the last that holds all of them. It is wider than
 * they need by more than the rounding error of the offset of any point within `extent`.
 */
static inline Band band_around(const Point *points, size_t count, Box extent) {
    assert(points && count > 0);
    Band band = {.origin = points[0], .way = point_minus(points[count - 1], points[0])};
    for (size_t i = 1; i < count; i++) {
        band.least = lesser(band.least, band_offset(&band, points[i]));
        band.most = greater(band.most, band_offset(&band, points[i]));
    }
    const Point size = point_minus(extent.high, extent.low);
    const double margin =
        DBL_MIN + 16 * DBL_EPSILON * (fabs(band.way.x) * size.y + fabs(band.way.y) * size.x);
    band.least -= margin;
    band.most += margin;
    return band;
}

/* 1 to the left of the band, -1 to the right, and 0 within it or if that cannot be told. */
static inline int band_side(const Band *band, Point point) {
    const double offset = band_offset(band, point);
    return (offset > band->most) - (offset < band->least);
}

static inline bool band_meets(const Band *band, Box box) {
    const bool east = band->way.x > 0, north = band->way.y > 0;
    const Point leftmost = {north ? box.low.x : box.high.x, east ? box.high.y : box.low.y};
    const Point rightmost = {north ? box.high.x : box.low.x, east ? box.low.y : box.high.y};
    return band_side(band, leftmost) >= 0 && band_side(band, rightmost) <= 0;
}

#endif
