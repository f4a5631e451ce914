/*
 * The shortest chain of disjoint links, by Rudi's dynamic program (Theorem 4.5). Round d finds the
 * first point of each edge that d links reach, starting only from the points that the round before
 * improved. A round searches for a link (link.c) between O(n²) pairs of edges at worst.
 */
#include "engine/scales/chain.h"

#include "base/memory.h"
#include "engine/scales/hull.h"
#include "engine/scales/link.h"

/* The share by which the tolerance is moved, to be well clear of rounding. */
#define MARGIN 1e-6

typedef struct Arrival {
    CurvePosition from, to;
    size_t previous;
} Arrival;

typedef struct ChainSearch {
    const Curve *curve;
    double tolerance;
    bool optimistic;
    LIST(Arrival) arrivals; /* by round; number 0 is the start */
    size_t *first;          /* for each edge its first arrival so far, or 0 */
    size_t round_start;
    uint32_t lowest, highest; /* of the edges improved in this round */
    Hull hull;
    Point *corners;
} ChainSearch;

/* The plane in which the links from one edge are sought: that of its last vertex. */
typedef struct EdgePlane {
    Point origin;
    double xx, xy, yy;
} EdgePlane;

static EdgePlane plane_at(const Curve *curve, uint32_t k) {
    if (!curve->xx)
        return (EdgePlane){curve_point(curve, k), 1, 0, 1};
    return (EdgePlane){curve_point(curve, k), greater(curve->xx[k], MARGIN), curve->xy[k],
                       greater(curve->yy[k], MARGIN)};
}

static Point in_plane(const EdgePlane *plane, const Curve *curve, uint32_t k) {
    const Point v = {curve->x[k] - plane->origin.x, curve->y[k] - plane->origin.y};
    return (Point){plane->xx * v.x + plane->xy * v.y, plane->yy * v.y};
}

static EdgeRange range_of(const EdgePlane *plane, const Curve *curve, uint32_t edge, double low,
                          double high) {
    const Point a = in_plane(plane, curve, edge), b = in_plane(plane, curve, edge + 1);
    return (EdgeRange){a, {b.x - a.x, b.y - a.y}, low, high};
}

/* The radius, in the edge's plane, of the disc around or inside the vertex's ellipse. */
static double radius_at(const ChainSearch *chain, const EdgePlane *plane, uint32_t k) {
    const Curve *curve = chain->curve;
    const double sign = chain->optimistic ? 1 : -1, radius = chain->tolerance * (1 + sign * MARGIN);
    if (!curve->xx)
        return radius;
    const double xx = curve->xx[k] / plane->xx, yy = curve->yy[k] / plane->yy;
    const double xy = (curve->xy[k] - xx * plane->xy) / plane->yy;
    const double singular = fabs(hypot(xx + yy, xy) - sign * hypot(xx - yy, xy)) / 2;
    return singular * CURVE_MAX_VALUE > radius ? radius / singular : CURVE_MAX_VALUE;
}

static zl_status arrive(ChainSearch *chain, Arrival arrival) {
    const uint32_t edge = arrival.to.vertex;
    if (chain->first[edge] >= chain->round_start) {
        chain->arrivals.items[chain->first[edge]] = arrival;
        return ZL_OK;
    }
    chain->first[edge] = chain->arrivals.count;
    chain->lowest = edge < chain->lowest ? edge : chain->lowest;
    chain->highest = edge > chain->highest ? edge : chain->highest;
    return LIST_PUSH(&chain->arrivals, arrival) ? ZL_OK : ZL_NO_MEMORY;
}

/* Tries the links that start at or after an arrival, on its edge. */
static zl_status extend(ChainSearch *chain, size_t previous, const Worker *worker) {
    const Curve *curve = chain->curve;
    const CurvePosition start = chain->arrivals.items[previous].to;
    const EdgePlane plane = plane_at(curve, start.vertex + 1);
    LinkQuery query = {.from = range_of(&plane, curve, start.vertex, start.along, previous ? 1 : 0),
                       .corners = chain->corners,
                       .radius = radius_at(chain, &plane, start.vertex + 1)};
    hull_clear(&chain->hull);
    for (uint32_t edge = start.vertex + 1; edge + 1 < curve->count; edge++) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const size_t first = chain->first[edge];
        const double to_beat = first ? chain->arrivals.items[first].to.along : INFINITY;
        query.to = range_of(&plane, curve, edge, 0, lesser(to_beat, 1));
        query.radius =
            (chain->optimistic ? greater : lesser)(query.radius, radius_at(chain, &plane, edge));
        hull_add(&chain->hull, query.to.start);
        if (to_beat == 0)
            continue;
        query.count = hull_corners(&chain->hull, chain->corners);
        Link link;
        const LinkResult result = first_link(&query, &link);
        if (result == LINK_NEVER)
            break;
        if (result == LINK_FOUND && link.to < to_beat)
            TRY(arrive(chain, (Arrival){{start.vertex, link.from}, {edge, link.to}, previous}));
    }
    return ZL_OK;
}

/* Later edges go first: links only lead forwards, so no start is improved before its turn. */
static zl_status search(ChainSearch *chain, Worker *worker, CurvePositions *ends) {
    const uint32_t last_edge = chain->curve->count - 2;
    if (!LIST_PUSH(&chain->arrivals, (Arrival){0}))
        return ZL_NO_MEMORY;
    uint32_t links = 0;
    for (; !chain->first[last_edge]; links++) {
        const size_t round_before = chain->round_start;
        const uint32_t lowest = chain->lowest, highest = chain->highest;
        chain->round_start = chain->arrivals.count;
        chain->lowest = last_edge;
        chain->highest = 0;
        for (uint32_t edge = highest + 1; edge-- > lowest && !chain->first[last_edge];)
            if (chain->first[edge] >= round_before)
                TRY(extend(chain, chain->first[edge], worker));
    }
    *ends =
        (CurvePositions){TAKE(&worker->arena, CurvePosition, 2 * (size_t)links), 2 * links, links};
    if (!ends->items)
        return ZL_NO_MEMORY;
    for (size_t at = chain->first[last_edge], end = ends->count; at;) {
        const Arrival *arrival = &chain->arrivals.items[at];
        ends->items[--end] = arrival->to;
        ends->items[--end] = arrival->from;
        at = arrival->previous;
    }
    return ZL_OK;
}

zl_status shortest_chain(const Curve *curve, double tolerance, bool optimistic, Worker *worker,
                         CurvePositions *ends) {
    ChainSearch chain = {curve, lesser(tolerance, 4 * CURVE_MAX_VALUE), optimistic,
                         .first = TAKE(&worker->arena, size_t, curve->count),
                         .corners = TAKE(&worker->arena, Point, 2 * (size_t)curve->count)};
    if (!chain.first || !chain.corners)
        return ZL_NO_MEMORY;
    TRY(hull_open(&chain.hull, curve->count, &worker->arena));
    for (uint32_t edge = 0; edge < curve->count; edge++)
        chain.first[edge] = 0;
    const zl_status status = search(&chain, worker, ends);
    free(chain.arrivals.items);
    return status;
}
