/* What each path says of its own vertices: which repeat another, and which must stay. */
#include "topology/build.h"

#include "geom/predicates.h"

#include <string.h>

/* Of each run of equal points one stays: the first, or the last if it ends a line. */
static uint32_t mark_repeats(Network *network, const Path *path) {
    const Point *points = network->points + path->first;
    uint8_t *marks = network->marks + path->first;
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

/* A stop has a beginning and an end; only the guard cannot have the fixes between. */
static void mark_stops(Network *network, const Path *path) {
    const Point *points = network->points;
    for (uint32_t v = path->first + 1; network->guarded && v + 1 < path->first + path->count; v++)
        network->marks[v] =
            point_equal(points[v], points[v - 1]) && point_equal(points[v], points[v + 1]);
}

static bool meets_seam(const Network *network, const Path *path) {
    const double half_turn = network->scene.half_turn;
    double low = INFINITY, high = -INFINITY;
    for (uint32_t v = path->first; v < path->first + path->count; v++) {
        low = lesser(low, network->points[v].x);
        high = greater(high, network->points[v].x);
    }
    return high - low > half_turn || high >= half_turn || low <= -half_turn;
}

static zl_status open_range(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    Network *network = context;
    for (size_t index = first; index < end; index++) {
        const Path *path = &network->paths[index];
        const bool ring = path_is_ring(network->scene.shapes, path);
        uint8_t traits = ring ? TRAIT_RING : 0;
        for (uint32_t v = path->first, stop = v + path->count; v < stop; v++)
            network->twin[v] = v;
        if (network->scene.time) {
            mark_stops(network, path);
        } else if ((mark_repeats(network, path) < 4 || !ring) && path->kind >= PATH_SHELL) {
            memset(network->marks + path->first, MARK_PINNED, path->count);
            traits |= TRAIT_BROKEN;
        }
        if (isfinite(network->scene.half_turn) && meets_seam(network, path))
            traits |= TRAIT_SEAM;
        network->traits[index] = traits;
    }
    return ZL_OK;
}

zl_status open_paths(Network *network, Worker *worker) {
    return parallel_for(worker, network->scene.shapes->paths.count, 64, open_range, network);
}

/* Gives ids to the vertices whose twins were not sought. */
static void close_path(Network *network, uint32_t index) {
    const Path *path = &network->paths[index];
    const Point *points = network->points;
    uint32_t *twin = network->twin;
    const uint32_t last = path->first + path->count - 1;
    if (path_closes(network, index) ||
        (!network->scene.time && point_equal(points[path->first], points[last])))
        twin[last] = twin[path->first];
    if (!(marks_within(network, path->first, path->count) & (MARK_REPEAT | MARK_SHARED)))
        return;
    uint64_t repeats = 0, meetings = twin[last] != last && twin[last] != twin[path->first];
    for (uint32_t v = path->first; v < last; v++) {
        if (!(network->marks[v] & MARK_REPEAT)) {
            meetings += twin[v] != v;
            continue;
        }
        twin[v] = point_equal(points[v], points[v - 1]) ? twin[v - 1] : twin[last];
        repeats++;
    }
    Findings *findings = path_findings(network, index);
    __atomic_fetch_add(&findings->repeated_vertices, repeats, __ATOMIC_RELAXED);
    __atomic_fetch_add(&findings->meetings, meetings, __ATOMIC_RELAXED);
}

static zl_status close_range(void *network, size_t first, size_t end, Worker *worker) {
    (void)worker;
    for (size_t index = first; index < end; index++)
        close_path(network, (uint32_t)index);
    return ZL_OK;
}

/* A segment that jumps across 180 degrees stays, and so does a corner on that meridian. */
static void pin_seam(Network *network, const Path *path) {
    const double half_turn = network->scene.half_turn;
    for (uint32_t v = path->first + 1; v < path->first + path->count; v++) {
        const double from = network->points[v - 1].x, to = network->points[v].x;
        const bool jumps = fabs(to - from) > half_turn;
        if (jumps || (fabs(from) == half_turn && to != from))
            network->marks[network->twin[v - 1]] |= MARK_PINNED;
        if (jumps || (fabs(to) == half_turn && to != from))
            network->marks[network->twin[v]] |= MARK_PINNED;
    }
}

static void pin(Network *network, uint32_t index) {
    const Path *path = &network->paths[index];
    const uint8_t *locked = network->scene.locked;
    const uint32_t last = path->first + path->count - 1;
    const bool whole = network->traits[index] & TRAIT_BROKEN;
    for (uint32_t v = path->first; (locked || whole) && v <= last; v++)
        if (whole || locked[v])
            network->marks[network->twin[v]] |= MARK_PINNED;
    network->invalid[path->feature] |= whole;
    if (path->kind < PATH_SHELL) {
        network->marks[network->twin[path->first]] |= MARK_PINNED | MARK_LINE_END;
        network->marks[network->twin[last]] |= MARK_PINNED | MARK_LINE_END;
    }
    if (network->traits[index] & TRAIT_SEAM)
        pin_seam(network, path);
}

zl_status close_paths(Network *network, Worker *worker) {
    const size_t count = network->scene.shapes->paths.count;
    TRY(parallel_for(worker, count, 256, close_range, network));
    for (uint32_t index = 0; index < count; index++)
        pin(network, index);
    return ZL_OK;
}

void mark_straights(Network *network) {
    for (size_t index = 0; index < network->arcs.count; index++) {
        const Arc *arc = &network->arcs.items[index];
        for (uint32_t slot = arc->first + 1; !arc->least && slot < arc_last(arc); slot++)
            if (on_segment(slot_point(network, slot - 1), slot_point(network, slot + 1),
                           slot_point(network, slot)))
                network->marks[network->ids.items[slot]] |= MARK_STRAIGHT;
    }
}
