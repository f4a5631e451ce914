/*
 * Finds polygons of the source that overlap although no borders cross: two borders part at a common
 * vertex and meet again at another. They may be so close that no point lies between them.
 */
#include "verify/generalized/state.h"

#include "geom/predicates.h"

/* Whether the point is within `noise` of the segment, and between its ends. */
static bool lies_along(Point a, Point b, Point point, double noise) {
    const Point way = point_minus(b, a);
    return point_dot(way, point_minus(point, a)) > 0 && point_dot(way, point_minus(point, b)) < 0 &&
           fabs(point_cross(way, point_minus(point, a))) <= noise * (fabs(way.x) + fabs(way.y));
}

static bool just_misses(Point a, Point b, Point point, double noise) {
    return lies_along(a, b, point, noise) && orientation(a, b, point) != 0;
}

static bool segment_intrudes(const GeneralizedState *check, uint32_t feature, uint32_t vertex) {
    const ShapeIndex *source = check->source;
    const Point a = source->points[vertex], b = source->points[vertex + 1];
    const Point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
    const double noise = noise_near(check, middle);
    const Box box = box_union(box_around(a, noise, noise), box_around(b, noise, noise));
    bool is_border = false;
    for (SegmentSearch near = shape_index_near(source, box, NOTHING); segment_search_next(&near);) {
        const Path *other = &source->paths[near.path];
        if (other->kind < PATH_SHELL || other->feature == feature)
            continue;
        if (just_misses(a, b, near.a, noise) || just_misses(near.a, near.b, a, noise))
            return true;
        is_border |= point_equal(near.a, middle) || lies_along(near.a, near.b, middle, noise);
    }
    return !is_border && feature_at(source, middle, feature) != NOTHING;
}

bool has_sliver(const GeneralizedState *check, uint32_t feature) {
    const ShapeIndex *source = check->source;
    for (uint32_t p = source->first_path[feature]; p < source->first_path[feature + 1]; p++) {
        const Path *path = &source->paths[p];
        for (uint32_t v = path->first; path->kind >= PATH_SHELL && v < path_last(path); v++)
            if (!(source->shares[v] & SHARES_SEGMENT) &&
                !point_equal(source->points[v], source->points[v + 1]) &&
                segment_intrudes(check, feature, v))
                return true;
    }
    return false;
}
