/* Measures in the plane of the coordinates, and multiplies by the local scale. */
#include "generalize/ground_size.h"

/* The segments of a line that are measured at one scale. */
enum { SEGMENTS_PER_SCALE = 8 };

/* A vertex outside the domain of the CRS is reported when its arc is simplified. */
static LocalScale scale_near(const GroundScale *ground, Point centre, Point vertex,
                             const Worker *worker) {
    LocalScale scale;
    const bool known = ground_local_scale(ground, centre, worker, &scale) ||
                       ground_local_scale(ground, vertex, worker, &scale);
    return known ? scale : (LocalScale){1e30, 0, 1e30};
}

static Point halfway(Point a, Point b) {
    return (Point){a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
}

double ground_area(const GroundScale *ground, PointRun ring, const Worker *worker) {
    const Point origin = run_point(ring, 0);
    Box box = {origin, origin};
    Point before = {0, 0};
    double doubled = 0;
    for (size_t k = 1; k < ring.count; k++) {
        const Point point = run_point(ring, k), offset = point_minus(point, origin);
        doubled += point_cross(before, offset);
        before = offset;
        box = box_with(box, point);
    }
    const LocalScale scale = scale_near(ground, halfway(box.low, box.high), origin, worker);
    return doubled / 2 * fabs(scale.xx * scale.yy);
}

double ground_length(const GroundScale *ground, PointRun line, const Worker *worker) {
    double length = 0;
    for (size_t first = 0, last; first + 1 < line.count; first = last) {
        last =
            line.count - first > SEGMENTS_PER_SCALE ? first + SEGMENTS_PER_SCALE : line.count - 1;
        const Point start = run_point(line, first);
        const LocalScale scale =
            scale_near(ground, halfway(start, run_point(line, last)), start, worker);
        for (size_t k = first; k < last; k++) {
            const Point step =
                local_scale_apply(scale, point_minus(run_point(line, k + 1), run_point(line, k)));
            length += sqrt(point_dot(step, step));
        }
    }
    return length;
}
