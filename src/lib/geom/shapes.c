/* Allocates shapes, finds the paths of a feature by binary search, and counts kept vertices. */
#include "geom/shapes.h"

void shapes_finish(Shapes *shapes) {
    free(shapes->points.items);
    free(shapes->z.items);
    free(shapes->m.items);
    free(shapes->paths.items);
    *shapes = (Shapes){0};
}

size_t first_path_of(const Shapes *shapes, uint32_t feature) {
    size_t low = 0, high = shapes->paths.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (shapes->paths.items[middle].feature < feature)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t first_vertex_of(const Shapes *shapes, uint32_t feature) {
    const size_t path = first_path_of(shapes, feature);
    return path < shapes->paths.count ? shapes->paths.items[path].first : shapes->points.count;
}

Shapes *own_shapes(Owned *owned, size_t points, size_t paths, bool z, bool m) {
    Shapes *shapes = OWN(owned, Shapes, 1);
    if (!shapes)
        return NULL;
    shapes->points.items = OWN(owned, Point, shapes->points.count = points);
    shapes->z.items = OWN(owned, double, shapes->z.count = z ? points : 0);
    shapes->m.items = OWN(owned, double, shapes->m.count = m ? points : 0);
    shapes->paths.items = OWN(owned, Path, shapes->paths.count = paths);
    const bool whole =
        shapes->points.items && shapes->z.items && shapes->m.items && shapes->paths.items;
    return whole ? shapes : NULL;
}

uint64_t count_kept(const LevelView *view, size_t first, size_t end) {
    uint64_t total = 0;
    for (size_t k = first; k < end; k++) {
        const Path *path = &view->shapes->paths.items[k];
        const uint8_t *own = view->depth + path->first, above = (uint8_t)view->level;
        uint32_t kept = 0;
        for (uint32_t v = 0; v < path->count; v++)
            kept += own[v] > above;
        /* A ring whose start has gone is closed anew. */
        total += kept + (kept && own[0] <= above && path_is_ring(view->shapes, path));
    }
    return total;
}

double path_area(const Shapes *shapes, const Path *path) {
    const Point *points = shapes->points.items + path->first;
    double doubled = 0;
    for (uint32_t k = 2; k < path->count; k++)
        doubled +=
            point_cross(point_minus(points[k - 1], *points), point_minus(points[k], *points));
    return doubled / 2;
}
