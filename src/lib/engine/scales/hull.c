/*
 * An incremental convex hull. Its upper and lower halves are sorted arrays, searched by bisection.
 */
#include "engine/scales/hull.h"

#include "geom/predicates.h"

#include <string.h>

zl_status hull_open(Hull *hull, uint32_t capacity, Arena *arena) {
    *hull = (Hull){{TAKE(arena, Point, capacity), 0}, {TAKE(arena, Point, capacity), 0}};
    return hull->upper.points && hull->lower.points ? ZL_OK : ZL_NO_MEMORY;
}

void hull_clear(Hull *hull) {
    hull->upper.count = hull->lower.count = 0;
}

static void half_add(HalfHull *half, Point point) {
    Point *points = half->points;
    uint32_t kept = 0;
    for (uint32_t end = half->count; kept < end;) {
        const uint32_t middle = kept + (end - kept) / 2;
        if (point_before(points[middle], point))
            kept = middle + 1;
        else
            end = middle;
    }
    uint32_t next = kept;
    if (next < half->count &&
        (point_equal(points[next], point) ||
         (kept > 0 && orientation(points[kept - 1], points[next], point) <= 0)))
        return;
    while (kept > 1 && orientation(points[kept - 2], point, points[kept - 1]) <= 0)
        kept--;
    while (next + 1 < half->count && orientation(point, points[next + 1], points[next]) <= 0)
        next++;
    memmove(points + kept + 1, points + next, (half->count - next) * sizeof *points);
    points[kept] = point;
    half->count = kept + 1 + half->count - next;
}

void hull_add(Hull *hull, Point point) {
    half_add(&hull->upper, point);
    half_add(&hull->lower, (Point){-point.x, -point.y});
}

/* For a normal that points up. */
static double half_extent(const HalfHull *half, Point normal) {
    const Point *points = half->points;
    uint32_t top = 0;
    for (uint32_t last = half->count - 1; top < last;) {
        const uint32_t middle = top + (last - top) / 2;
        const Point a = points[middle], b = points[middle + 1];
        if ((b.x - a.x) * normal.x + (b.y - a.y) * normal.y > 0)
            top = middle + 1;
        else
            last = middle;
    }
    return points[top].x * normal.x + points[top].y * normal.y;
}

double hull_extent(const Hull *hull, Point normal) {
    /* A vertical first edge would mislead the bisection when the normal is horizontal. */
    if (normal.y == 0)
        return -fabs(normal.x) * lesser(hull->upper.points[0].x, hull->lower.points[0].x);
    if (normal.y < 0)
        normal = (Point){-normal.x, -normal.y};
    return greater(half_extent(&hull->upper, normal), half_extent(&hull->lower, normal));
}

uint32_t hull_corners(const Hull *hull, Point *corners) {
    uint32_t count = hull->upper.count;
    memcpy(corners, hull->upper.points, count * sizeof *corners);
    for (uint32_t k = 1; k + 1 < hull->lower.count; k++)
        corners[count++] = (Point){-hull->lower.points[k].x, -hull->lower.points[k].y};
    return count;
}
