/* Finds the segment nearest to a point, and the polygon around it. */
#include "verify/generalized/state.h"

#include "geom/predicates.h"

double find_nearest(NearestSegment *nearest, const LocalMeter *local, Point point, double reach) {
    double least = INFINITY;
    if (nearest->path != NOTHING &&
        nearest->accepts(nearest->context, nearest->path, nearest->vertex))
        least = local_meter_estimate(local, point, nearest->a, nearest->b);
    SegmentSearch near = shape_index_near(
        nearest->index, local_meter_box(local, point, lesser(least, reach)), NOTHING);
    while (least > 0 && segment_search_next(&near)) {
        const double length = local_meter_estimate(local, point, near.a, near.b);
        if (length >= least || length > reach ||
            !nearest->accepts(nearest->context, near.path, near.vertex))
            continue;
        least = length;
        *nearest = (NearestSegment){nearest->index, nearest->accepts, nearest->context,
                                    near.path,      near.vertex,      near.a,
                                    near.b};
        near.search.box = local_meter_box(local, point, least);
    }
    return least <= reach ? least : INFINITY;
}

/* By the number of times that a ray to the nearer side of the shell's box crosses the polygon. */
static bool part_holds(const ShapeIndex *index, uint32_t shell, Point point) {
    const Box box = index->path_boxes[shell];
    const int side = box.high.x - point.x < point.x - box.low.x ? 1 : -1;
    const Box ray = box_of(point, (Point){side > 0 ? box.high.x : box.low.x, point.y});
    bool inside = false;
    for (SegmentSearch near = shape_index_near(index, ray, NOTHING); segment_search_next(&near);)
        if (index->owners[near.path] == shell && (near.a.y > point.y) != (near.b.y > point.y))
            inside ^= orientation(near.a, near.b, point) == (near.b.y > point.y ? side : -side);
    return inside;
}

static uint32_t find_part(const ShapeIndex *index, Point point, uint32_t only, uint32_t except) {
    BoxSearch search = box_search(&index->path_tree, (Box){point, point});
    for (uint32_t p; box_search_next(&search, &p);) {
        const Path *path = &index->paths[p];
        if (path->kind == PATH_SHELL && path->feature != except &&
            (only == NOTHING || path->feature == only) && part_holds(index, p, point))
            return path->feature;
    }
    return NOTHING;
}

uint32_t feature_at(const ShapeIndex *index, Point point, uint32_t except) {
    return find_part(index, point, NOTHING, except);
}

bool feature_holds(const ShapeIndex *index, uint32_t feature, Point point) {
    return find_part(index, point, feature, NOTHING) != NOTHING;
}

/* Beside the longest segment, at an uneven share of it, which is no vertex of a neighbour either.
 */
Point point_inside(const ShapeIndex *index, uint32_t shell) {
    const Path *ring = &index->paths[shell];
    Point from = index->points[ring->first], way = {0, 0};
    double area = 0;
    for (uint32_t v = ring->first; v < path_last(ring); v++) {
        const Point step = point_minus(index->points[v + 1], index->points[v]);
        area += point_cross(point_minus(index->points[v], index->points[ring->first]), step);
        if (point_dot(step, step) > point_dot(way, way)) {
            from = index->points[v];
            way = step;
        }
    }
    const double along = 1 / M_E, aside = area < 0 ? -1e-5 : 1e-5;
    return (Point){from.x + along * way.x - aside * way.y, from.y + along * way.y + aside * way.x};
}
