/*
 * The guard looks only at vertices, so it cannot see a shortcut fall exactly on another segment.
 * That is ruled out here: a closed arc keeps a triangle, of several arcs between the same two nodes
 * only the straightest may lose all its vertices, and none may fall on a segment that it touches.
 */
#include "topology/build.h"

#include "geom/predicates.h"

#include <assert.h>

static void keep_at_least(Arc *arc, uint32_t count) {
    assert(arc->count >= 2);
    count = count < arc->count - 2 ? count : arc->count - 2;
    arc->least = count > arc->least ? count : arc->least;
}

/* The arc's largest distance from its chord times the chord's length; -1 without inner vertices. */
static double chord_deviation(const ArcGraph *graph, const Arc *arc) {
    if (arc->count == 2)
        return -1;
    const Point a = slot_point(graph, arc->first), b = slot_point(graph, arc_last(arc));
    double most = 0;
    for (uint32_t slot = arc->first + 1; slot < arc_last(arc); slot++) {
        const Point p = slot_point(graph, slot);
        most = greater(most, fabs((b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x)));
    }
    return most;
}

/* Whether `other` lies on a segment that `id` touches. */
static bool shares_touch(const ArcGraph *graph, const Intersections *intersections, uint32_t id,
                         uint32_t other) {
    if (!(graph->marks[id] & MARK_TOUCH))
        return false;
    const Touch *touches = intersections->touches.items;
    size_t low = 0, high = intersections->touches.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (touches[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    const Point *points = graph->points;
    for (; low < intersections->touches.count && touches[low].id == id; low++)
        if (on_segment(points[touches[low].from], points[touches[low].to], points[other]))
            return true;
    return false;
}

zl_status set_min_vertices(ArcGraph *graph, const Intersections *intersections) {
    Map straightest = {0};
    for (uint32_t index = 0; index < graph->arcs.count; index++) {
        Arc *arc = &graph->arcs.items[index];
        const uint32_t from = graph->ids.items[arc->first], to = graph->ids.items[arc_last(arc)];
        if (from == to) {
            if (arc->count > 2)
                keep_at_least(arc, 2);
            continue;
        }
        if (shares_touch(graph, intersections, from, to) ||
            shares_touch(graph, intersections, to, from))
            keep_at_least(arc, 1);
        uint32_t *best = map_at(&straightest, pair_key(from, to));
        if (!best) {
            free(straightest.entries);
            return ZL_NO_MEMORY;
        }
        Arc *rival = *best == MAP_NONE ? NULL : &graph->arcs.items[*best];
        if (rival && chord_deviation(graph, rival) <= chord_deviation(graph, arc)) {
            keep_at_least(arc, 1);
            continue;
        }
        if (rival)
            keep_at_least(rival, 1);
        *best = index;
    }
    free(straightest.entries);
    return ZL_OK;
}
