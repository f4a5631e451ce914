/*
 * The points are sorted along a Hilbert curve, on which each tile and each square is one stretch.
 * The first point of a square is also the first of its quarter, so a coarser zoom adds no point.
 */
#include "commands/tiles/thin_points.h"

#include "base/sort.h"
#include "commands/tiles/mercator.h"

/* A tile has 2^SQUARE_BITS squares on a side, so each is 4 pixels wide. */
enum { SQUARE_BITS = 6, CROWD = 1 << 2 * SQUARE_BITS };

/* The end of the stretch of points that share a square at this depth with the first. */
static size_t stretch_end(const Keyed *points, size_t first, size_t count, unsigned depth) {
    const uint64_t mask = ~(UINT64_MAX >> 2 * depth);
    size_t end = first + 1;
    while (end < count && ((points[end].key ^ points[first].key) & mask) == 0)
        end++;
    return end;
}

static bool is_crowded(const Keyed *points, size_t count, unsigned zoom) {
    for (size_t first = 0, end; first < count; first = end)
        if ((end = stretch_end(points, first, count, zoom)) - first > CROWD)
            return true;
    return false;
}

/* Removes the paths whose count is 0. Only the coordinates are kept. */
static void close_gaps(Shapes *shapes) {
    size_t paths = 0, vertices = 0;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        Path path = shapes->paths.items[k];
        memmove(shapes->points.items + vertices, shapes->points.items + path.first,
                path.count * sizeof(Point));
        path.first = (uint32_t)vertices;
        vertices += path.count;
        if (path.count)
            shapes->paths.items[paths++] = path;
    }
    shapes->paths.count = paths;
    shapes->points.count = vertices;
    shapes->z.count = shapes->m.count = 0;
}

static uint64_t keep_first_of_squares(Shapes *shapes, const Keyed *points, size_t count,
                                      unsigned depth, const double *factor) {
    uint64_t removed = 0;
    for (size_t first = 0, end; first < count; first = end) {
        end = stretch_end(points, first, count, depth);
        uint32_t kept = UINT32_MAX;
        for (size_t k = first; k < end; k++)
            kept = points[k].index < kept ? points[k].index : kept;
        for (size_t k = first; k < end; k++) {
            Path *path = &shapes->paths.items[points[k].index];
            if (points[k].index == kept || (factor && factor[path->feature] == 0) ||
                (shapes->m.count && shapes->m.items[path->first] > 0))
                continue;
            path->count = 0;
            removed++;
        }
    }
    close_gaps(shapes);
    return removed;
}

zl_status thin_points(Shapes *shapes, PointThinning *thinning, ThinningRule rule, Worker *worker,
                      uint64_t *removed) {
    LIST(Keyed) points = {0};
    zl_status status = ZL_OK;
    *removed = 0;
    if (!thinning->active && !rule.if_crowded && rule.coarsening <= 1)
        return ZL_OK;
    for (uint32_t k = 0; status == ZL_OK && k < shapes->paths.count; k++) {
        const Point p = shapes->points.items[shapes->paths.items[k].first];
        if (shapes->paths.items[k].kind == PATH_POINT &&
            !LIST_PUSH(&points, (Keyed){mercator_key(p), k}))
            status = ZL_NO_MEMORY;
    }
    if (status == ZL_OK && points.count)
        status = sort_keyed_parallel(points.items, points.count, worker);
    if (status == ZL_OK && points.count &&
        (thinning->active || rule.coarsening > 1 ||
         is_crowded(points.items, points.count, rule.zoom))) {
        const unsigned doublings = (unsigned)lesser(log2(rule.coarsening), SQUARE_BITS);
        const unsigned depth = rule.zoom + SQUARE_BITS - doublings;
        *thinning = (PointThinning){
            true, thinning->active && thinning->depth < depth ? thinning->depth : depth};
        *removed =
            keep_first_of_squares(shapes, points.items, points.count, thinning->depth, rule.factor);
    }
    free(points.items);
    return status;
}
