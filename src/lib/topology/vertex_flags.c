/*
 * Flags the vertices of each path, in linear time: those that repeat a neighbour, those that are
 * collinear, and those that are pinned (line ends, locks, improper rings and the antimeridian).
 */
#include "topology/build.h"

#include "geom/predicates.h"

#include <string.h>

/* Of each run of equal points one stays: the first, or the last if it ends a line. */
static uint32_t mark_repeats(ArcGraph *graph, const Path *path) {
    const Point *points = graph->points + path->first;
    uint8_t *marks = graph->marks + path->first;
    const uint32_t last = path->count - 1;
    uint32_t left = path->count, k = 1, tail = last;
    for (; tail > 1 && point_equal(points[tail - 1], points[last]); left--)
        marks[--tail] = MARK_REPEAT;
    for (; k < tail; k++) {
        marks[k] = point_equal(points[k], points[k - 1]);
        left -= marks[k];
    }
    return left;
}

/* A track keeps the first and last fix of a stop. Those between are repeats only if guarded. */
static void mark_stops(ArcGraph *graph, const Path *path) {
    const Point *points = graph->points;
    for (uint32_t v = path->first + 1; graph->guarded && v + 1 < path->first + path->count; v++)
        graph->marks[v] =
            point_equal(points[v], points[v - 1]) && point_equal(points[v], points[v + 1]);
}

static bool meets_antimeridian(const ArcGraph *graph, const Path *path) {
    const double half_turn = graph->input.half_turn;
    double low = INFINITY, high = -INFINITY;
    for (uint32_t v = path->first; v < path->first + path->count; v++) {
        low = lesser(low, graph->points[v].x);
        high = greater(high, graph->points[v].x);
    }
    return high - low > half_turn || high >= half_turn || low <= -half_turn;
}

static zl_status open_range(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    ArcGraph *graph = context;
    for (size_t index = first; index < end; index++) {
        const Path *path = &graph->paths[index];
        const bool ring = path_is_ring(graph->input.shapes, path);
        uint8_t traits = ring ? TRAIT_RING : 0;
        for (uint32_t v = path->first, stop = v + path->count; v < stop; v++)
            graph->twin[v] = v;
        if (graph->input.time) {
            mark_stops(graph, path);
        } else if ((mark_repeats(graph, path) < 4 || !ring) && path->kind >= PATH_SHELL) {
            memset(graph->marks + path->first, MARK_PINNED, path->count);
            traits |= TRAIT_BROKEN;
        }
        if (isfinite(graph->input.half_turn) && meets_antimeridian(graph, path))
            traits |= TRAIT_ANTIMERIDIAN;
        graph->traits[index] = traits;
    }
    return ZL_OK;
}

zl_status open_paths(ArcGraph *graph, Worker *worker) {
    return parallel_for(worker, graph->input.shapes->paths.count, 64, open_range, graph);
}

/* Gives ids to the vertices whose twins were not sought. */
static void close_path(ArcGraph *graph, uint32_t index) {
    const Path *path = &graph->paths[index];
    const Point *points = graph->points;
    uint32_t *twin = graph->twin;
    const uint32_t last = path->first + path->count - 1;
    if (path_closes(graph, index) ||
        (!graph->input.time && point_equal(points[path->first], points[last])))
        twin[last] = twin[path->first];
    if (!(marks_within(graph, path->first, path->count) & (MARK_REPEAT | MARK_SHARED)))
        return;
    uint64_t repeats = 0, meetings = twin[last] != last && twin[last] != twin[path->first];
    for (uint32_t v = path->first; v < last; v++) {
        if (!(graph->marks[v] & MARK_REPEAT)) {
            meetings += twin[v] != v;
            continue;
        }
        twin[v] = point_equal(points[v], points[v - 1]) ? twin[v - 1] : twin[last];
        repeats++;
    }
    Findings *findings = path_findings(graph, index);
    __atomic_fetch_add(&findings->repeated_vertices, repeats, __ATOMIC_RELAXED);
    __atomic_fetch_add(&findings->meetings, meetings, __ATOMIC_RELAXED);
}

static zl_status close_range(void *graph, size_t first, size_t end, Worker *worker) {
    (void)worker;
    for (size_t index = first; index < end; index++)
        close_path(graph, (uint32_t)index);
    return ZL_OK;
}

/* A segment that jumps across 180 degrees stays, and so does a corner on that meridian. */
static void pin_antimeridian(ArcGraph *graph, const Path *path) {
    const double half_turn = graph->input.half_turn;
    for (uint32_t v = path->first + 1; v < path->first + path->count; v++) {
        const double from = graph->points[v - 1].x, to = graph->points[v].x;
        const bool jumps = fabs(to - from) > half_turn;
        if (jumps || (fabs(from) == half_turn && to != from))
            graph->marks[graph->twin[v - 1]] |= MARK_PINNED;
        if (jumps || (fabs(to) == half_turn && to != from))
            graph->marks[graph->twin[v]] |= MARK_PINNED;
    }
}

/*
 * Many programs draw a step of more than 180 degrees the short way round. No new one can arise if
 * the vertices between two pins never span so much.
 */
static void pin_half_turns(ArcGraph *graph, const Path *path) {
    double low = graph->points[path->first].x, high = low;
    for (uint32_t v = path->first + 1; v < path->first + path->count; v++) {
        const double from = graph->points[v - 1].x, to = graph->points[v].x;
        low = lesser(low, to);
        high = greater(high, to);
        if (high - low <= graph->input.half_turn)
            continue;
        graph->marks[graph->twin[v - 1]] |= MARK_PINNED;
        graph->marks[graph->twin[path->first]] |= MARK_PINNED; /* a ring's last run ends there */
        low = lesser(from, to);
        high = greater(from, to);
    }
}

static void pin(ArcGraph *graph, uint32_t index) {
    const Path *path = &graph->paths[index];
    const uint8_t *locked = graph->input.locked;
    const uint32_t last = path->first + path->count - 1;
    const bool whole = graph->traits[index] & TRAIT_BROKEN;
    for (uint32_t v = path->first; (locked || whole) && v <= last; v++)
        if (whole || locked[v])
            graph->marks[graph->twin[v]] |= MARK_PINNED;
    graph->invalid[path->feature] |= whole;
    if (path->kind < PATH_SHELL) {
        graph->marks[graph->twin[path->first]] |= MARK_PINNED | MARK_LINE_END;
        graph->marks[graph->twin[last]] |= MARK_PINNED | MARK_LINE_END;
    }
    if (graph->traits[index] & TRAIT_ANTIMERIDIAN) {
        pin_antimeridian(graph, path);
        pin_half_turns(graph, path);
    }
}

zl_status close_paths(ArcGraph *graph, Worker *worker) {
    const size_t count = graph->input.shapes->paths.count;
    TRY(parallel_for(worker, count, 256, close_range, graph));
    for (uint32_t index = 0; index < count; index++)
        pin(graph, index);
    return ZL_OK;
}

void mark_straights(ArcGraph *graph) {
    for (size_t index = 0; index < graph->arcs.count; index++) {
        const Arc *arc = &graph->arcs.items[index];
        for (uint32_t slot = arc->first + 1; !arc->least && slot < arc_last(arc); slot++)
            if (on_segment(slot_point(graph, slot - 1), slot_point(graph, slot + 1),
                           slot_point(graph, slot)))
                graph->marks[graph->ids.items[slot]] |= MARK_STRAIGHT;
    }
}
