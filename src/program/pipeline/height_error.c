/* Walks each path once, from kept vertex to kept vertex and, for a ring, round its start. */
#include "pipeline/height_error.h"

static double height_error(const Shapes *shapes, uint32_t from, uint32_t v, uint32_t to) {
    const Point *points = shapes->points.items;
    const double *z = shapes->z.items;
    const Point step = point_minus(points[to], points[from]);
    const double length = point_dot(step, step);
    /* A vertical segment has all heights between its ends. */
    const double along = length > 0 ? point_dot(point_minus(points[v], points[from]), step) / length
                                    : (z[v] - z[from]) / (z[to] - z[from]);
    const double share = along > 0 ? lesser(along, 1) : 0;
    const double error = fabs(z[v] - z[from] - share * (z[to] - z[from]));
    return isfinite(error) ? error : 0;
}

static double path_height_error(const LevelView *view, const Path *path) {
    const bool ring = path_is_ring(view->shapes, path);
    const uint32_t period = path->count - ring;
    const uint8_t *depth = view->depth + path->first;
    uint32_t start = 0;
    while (start < period && depth[start] <= view->level)
        start++;
    const uint32_t end = start == period ? 0 : ring ? start + period : period - 1;
    double most = 0;
    for (uint32_t i = start, j = start + 1; j <= end; j++) {
        const uint32_t to = j < period ? j : j - period;
        if (depth[to] <= view->level)
            continue;
        const uint32_t from = i < period ? i : i - period;
        for (uint32_t k = i + 1; k < j; k++)
            most = greater(most, height_error(view->shapes, path->first + from,
                                              path->first + (k < period ? k : k - period),
                                              path->first + to));
        i = j;
    }
    return most;
}

double level_height_error(const LevelView *view) {
    double most = 0;
    for (size_t k = 0; k < view->shapes->paths.count; k++)
        most = greater(most, path_height_error(view, &view->shapes->paths.items[k]));
    return most;
}
