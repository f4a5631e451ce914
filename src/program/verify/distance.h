/* Distances from points to segments that are straight in the coordinates, by PROJ's geodesics. */
#ifndef VERIFY_DISTANCE_H
#define VERIFY_DISTANCE_H

#include "base/status.h"
#include "geom/point.h"

typedef struct DistanceMeter DistanceMeter;

/*
 * With no `crs` lengths are in the coordinates' units. Otherwise they are metres: in the plane of
 * `plane`, or on the ground if that is NULL. Both are anything that GDAL reads. The ruler serves
 * threads numbered below `threads`.
 */
zl_status distance_meter_create(const char *crs, const char *plane, unsigned threads,
                                DistanceMeter **distance_meter, Error *err);
void distance_meter_destroy(DistanceMeter *distance_meter);

/* One thread's use of a ruler: the scale around a point, kept while later points are near. */
typedef struct Lens {
    const DistanceMeter *distance_meter;
    unsigned thread;
    Point centre;
    double xx, xy, yy; /* a step (x, y) has the squared length xx x² + 2 xy x y + yy y² */
    double reach;      /* within this length the scale holds to about 0.1 %; zero at first */
} Lens;

static inline Lens distance_meter_local(const DistanceMeter *distance_meter, unsigned thread) {
    return (Lens){.distance_meter = distance_meter, .thread = thread};
}

/* Makes the lens fit the point. False if the point is outside the CRS's domain. */
bool lens_focus(Lens *lens, Point point);

/* From the point in focus to the segment: quick, and within 1 % if lens_is_sharp() for it. */
double lens_estimate(const Lens *lens, Point point, Point a, Point b);

static inline bool lens_is_sharp(const Lens *lens, double length) {
    return length <= 8 * lens->reach;
}

/* As lens_estimate(), but slow and accurate at any length. */
double lens_measure(const Lens *lens, Point point, Point a, Point b);

/* Holds all that is within this estimated length of the point. */
Box lens_box(const Lens *lens, Point point, double length);

#endif
