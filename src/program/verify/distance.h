/* Distances from points to segments that are straight in the coordinates, by PROJ's geodesics. */
#ifndef VERIFY_DISTANCE_H
#define VERIFY_DISTANCE_H

#include "base/status.h"
#include "geom/point.h"

typedef struct DistanceMeter DistanceMeter;

/*
 * With no `crs` lengths are in the coordinates' units. Otherwise they are metres: in the plane of
 * `plane`, or on the ground if that is NULL. Both are anything that GDAL reads. The meter serves
 * threads numbered below `threads`.
 */
zl_status distance_meter_create(const char *crs, const char *plane, unsigned threads,
                                DistanceMeter **meter, Error *err);
void distance_meter_destroy(DistanceMeter *meter);

/* One thread's use of a meter: the scale around a point, reused for later points nearby. */
typedef struct LocalMeter {
    const DistanceMeter *meter;
    unsigned thread;
    Point centre;
    double xx, xy, yy; /* a step (x, y) has the squared length xx x² + 2 xy x y + yy y² */
    double reach;      /* within this length the scale holds to about 0.1 %; zero at first */
} LocalMeter;

static inline LocalMeter distance_meter_local(const DistanceMeter *meter, unsigned thread) {
    return (LocalMeter){.meter = meter, .thread = thread};
}

/* The scalar product of two steps, in squared lengths at the local scale. */
double local_meter_dot(const LocalMeter *local, Point a, Point b);

/* Makes the local scale valid at the point. False if that is outside the CRS's domain. */
bool local_meter_move(LocalMeter *local, Point point);

/*
 * The distance to the segment from the point last moved to. It is quick, and within 1 % if
 * local_meter_covers() the result.
 */
double local_meter_estimate(const LocalMeter *local, Point point, Point a, Point b);

/* The point of the segment that this estimate is to. */
Point local_meter_nearest(const LocalMeter *local, Point point, Point a, Point b);

static inline bool local_meter_covers(const LocalMeter *local, double length) {
    return length <= 8 * local->reach;
}

/* As local_meter_estimate(), but slow and accurate at any length. */
double local_meter_measure(const LocalMeter *local, Point point, Point a, Point b);

/*
 * Whether the segment spans more than 180 degrees of longitude. Many programs draw such a segment
 * the short way round, and the second function measures to that.
 */
bool local_meter_is_long_way(const LocalMeter *local, Point a, Point b);
double local_meter_measure_short_way(const LocalMeter *local, Point point, Point a, Point b);

/* Holds all that is within this estimated length of the point. */
Box local_meter_box(const LocalMeter *local, Point point, double length);

#endif
