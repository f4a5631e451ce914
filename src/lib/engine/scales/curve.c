/*
 * `curve` puts vertices anywhere on the curve (Rudi). The shortest chain of k disjoint links shows
 * that no such simplification has fewer than k, and joined along the edges it has at most 2k. The
 * result is the optimal path over the chain's ends, the vertices and points along the edges, so it
 * is never longer than the joined chain or the path over vertices alone.
 */
#include "engine/scales/chain.h"
#include "engine/scales/resample.h"
#include "engine/scales/scales.h"

enum { SAMPLES };

/* Samples are no closer than the tolerance over this. */
enum { SAMPLES_PER_TOLERANCE = 4 };

/* The limits hold for up to so many points on each edge, and shrink with more. */
enum { CURVE_LIMIT = 50000, CURVE_AREA_LIMIT = 2500, USUAL_POINTS = 8 };

static void append(CurvePositions *positions, CurvePosition station) {
    const CurvePosition last = positions->items[positions->count - 1];
    if (station.along < 1 && (station.vertex > last.vertex || station.along > last.along))
        positions->items[positions->count++] = station;
}

static zl_status place_stations(const Task *task, double tolerance, const CurvePositions *chain,
                                CurvePositions *positions) {
    const Curve *curve = &task->meter.curve;
    const double most = task->method->values[SAMPLES];
    const size_t capacity = ((size_t)most + 1) * curve->count + chain->count;
    *positions = (CurvePositions){TAKE(&task->worker->arena, CurvePosition, capacity), 1, 1};
    if (!positions->items)
        return ZL_NO_MEMORY;
    positions->items[0] = (CurvePosition){0, 0};
    for (uint32_t edge = 0, end = 0; edge + 1 < curve->count; edge++) {
        /* While time stands still vertices are timed by their number, which new ones would shift.
         */
        const bool closed = task->meter.measure->needs_time && curve_instant(curve, edge, edge + 1);
        const double room = SAMPLES_PER_TOLERANCE * hypot(curve->x[edge + 1] - curve->x[edge],
                                                          curve->y[edge + 1] - curve->y[edge]);
        const uint32_t parts = 1 + (uint32_t)(room < most * tolerance ? room / tolerance : most);
        for (uint32_t part = 1; part <= parts; part++) {
            const double along = (double)part / parts;
            for (; end < chain->count && chain->items[end].vertex == edge &&
                   chain->items[end].along <= along;
                 end++)
                if (!closed)
                    append(positions, chain->items[end]);
            if (!closed)
                append(positions, (CurvePosition){edge, along});
        }
        append(positions, (CurvePosition){edge + 1, 0});
    }
    return ZL_OK;
}

static zl_status curve_stations(const Task *task, double tolerance, CurvePositions *positions) {
    const Curve *curve = &task->meter.curve;
    const Measure *measure = task->meter.measure;
    TRY(stations_at_vertices(curve, &task->worker->arena, positions));
    TRY(keep_fewest_stations(task, tolerance, positions));
    if (positions->count == 2)
        return ZL_OK;

    /* One link would be the shortcut between the ends. */
    CurvePositions chain = {0}, bound = {0}, placed;
    if (measure->covers_hausdorff || measure->companion == &hausdorff_measure) {
        TRY(shortest_chain(curve, tolerance, true, task->worker, &bound));
        TRY(shortest_chain(curve, tolerance, false, task->worker, &chain));
    }
    TRY(place_stations(task, tolerance, &chain, &placed));
    TRY(keep_fewest_stations(task, tolerance, &placed));
    if (placed.count < positions->count)
        *positions = placed;
    positions->lower_bound = bound.lower_bound > 2 ? bound.lower_bound : 2;
    return ZL_OK;
}

static uint32_t curve_limit(const Method *method, unsigned level_count) {
    (void)level_count;
    const double limit = method->measure == &area_measure ? CURVE_AREA_LIMIT : CURVE_LIMIT;
    return (uint32_t)(limit * lesser(1, USUAL_POINTS / (method->values[SAMPLES] + 1)));
}

const Engine curve_engine = {
    .name = "curve",
    .summary = "vertices anywhere on the line; at most twice the fewest links",
    .cost = "O(n⁶) at worst, O(n²) on most lines",
    .gives_up = "nested and faithful: each level has new vertices of its own",
    .measure = "hausdorff",
    .options = {[SAMPLES] = {.name = "samples",
                             .summary = "the most points to try inside each edge",
                             .kind = OPTION_INTEGER,
                             .preset = "7",
                             .least = 0,
                             .most = 64}},
    .unnested = true,
    .limit = curve_limit,
    .positions = curve_stations,
};
