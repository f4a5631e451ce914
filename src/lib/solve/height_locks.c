/*
 * An arc has the height of the first vertex at each place. A vertex with another height, at the
 * foot of a vertical drop or on a bridge, is locked along with its neighbours, so that no shortcut
 * passes it or ends at it. A vertex that is in no arc because it lies on a neighbour's segment is
 * locked unless its path is level there. Linear time.
 */
#include "solve/height_locks.h"

#include "guard/arc_metric.h"

static bool differ(const double *z, uint32_t a, uint32_t b) {
    return weighted_height(z[a], 1) != weighted_height(z[b], 1);
}

static bool lock(const ArcGraph *graph, uint32_t first, uint32_t last, uint8_t **locked) {
    const size_t count = graph->input.shapes->points.count;
    if (!*locked) {
        *locked = NEW_ZEROED(uint8_t, count);
        if (!*locked)
            return false;
        if (graph->input.locked)
            memcpy(*locked, graph->input.locked, count);
    }
    memset(*locked + first, 1, last - first + 1);
    return true;
}

zl_status height_locks_find(const ArcGraph *graph, uint8_t **locked) {
    const Shapes *shapes = graph->input.shapes;
    const double *z = shapes->z.items;
    *locked = NULL;
    for (size_t index = 0; index < shapes->paths.count; index++) {
        const Path *path = &shapes->paths.items[index];
        if (feature_is_obstacle(&graph->input, path->feature))
            break;
        for (uint32_t v = path->first; v <= path_last(path); v++) {
            const uint32_t before = v - (v > path->first), after = v + (v < path_last(path));
            const bool straight = graph->marks[graph->twin[v]] & MARK_STRAIGHT;
            if (differ(z, v, graph->twin[v]) && !lock(graph, before, after, locked))
                return ZL_NO_MEMORY;
            if (straight && (differ(z, v, before) || differ(z, v, after)) &&
                !lock(graph, v, v, locked))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}
