/* The public calls that run an engine on one line, for levels, ranks or positions. */
#include "api/simplifier.h"

#include "engine/method.h"
#include "engine/objectives.h"
#include "engine/run.h"

#include <string.h>

/* What a call asks of an engine, its name in messages, and an engine that gives it. */
typedef struct ResultKind {
    zl_trait trait;
    const char *result, *example;
} ResultKind;

static const ResultKind levels_kind = {ZL_TRAIT_LEVELS, "levels of the line's own vertices",
                                       "auto"};
static const ResultKind ranks_kind = {ZL_TRAIT_RANKS, "ranks", "greedy"};
static const ResultKind stations_kind = {ZL_TRAIT_STATIONS, "stations", "curve"};

/* Starts a call: checks that the engine gives this kind of result for a line of this length. */
static zl_status begin(zl_simplifier *simplifier, const ResultKind *kind, size_t level_count,
                       const Method **method) {
    TRY(simplifier_begin(simplifier, method));
    Error *err = &simplifier->err;
    const Engine *engine = (*method)->engine;
    if (!(engine_traits(engine) & kind->trait))
        return FAIL(err, ZL_INVALID, "engine %s gives no %s; use one that does, such as %s",
                    engine->name, kind->result, kind->example);
    TRY(check_level_count(level_count, err));
    const size_t limit = zl_vertex_limit(simplifier, level_count);
    if (simplifier->curve.count > limit)
        return FAIL(err, ZL_TOO_LARGE,
                    "the line has %u vertices and engine %s takes %zu; use auto or greedy",
                    simplifier->curve.count, engine->name, limit);
    return worker_cancelled(simplifier_worker(simplifier)) ? ZL_CANCELLED : ZL_OK;
}

/* Writes the indices of the tolerances, from the smallest to the largest. */
static void sort_levels(const double *tolerances, unsigned level_count, unsigned *sorted) {
    for (unsigned level = 0; level < level_count; level++) {
        unsigned place = level;
        for (; place > 0 && tolerances[sorted[place - 1]] > tolerances[level]; place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = level;
    }
}

/*
 * Runs the engine once for the tolerances whose indices are `listed`, smallest first, and sets the
 * bit of each such index for the vertices that its level keeps.
 */
static zl_status mark_levels(zl_simplifier *simplifier, const Method *method,
                             const double *tolerances, const unsigned *listed, unsigned count,
                             uint8_t *depth, uint64_t *levels) {
    double ascending[ZL_MAX_LEVELS];
    uint64_t bits_of_depth[ZL_MAX_LEVELS + 1] = {0};
    for (unsigned k = 0; k < count; k++) {
        ascending[k] = tolerances[listed[k]];
        bits_of_depth[k + 1] = bits_of_depth[k] | UINT64_C(1) << listed[k];
    }
    TRY(run_levels(method, &simplifier->curve, ascending, count, simplifier_worker(simplifier),
                   depth));
    for (uint32_t v = 0; v < simplifier->curve.count; v++)
        levels[v] |= bits_of_depth[depth[v]];
    return ZL_OK;
}

/* Checks the tolerances, and takes the array that the engine fills. */
static zl_status begin_levels(zl_simplifier *simplifier, const double *tolerances,
                              size_t level_count, const Method **method, uint8_t **depth) {
    TRY(begin(simplifier, &levels_kind, level_count, method));
    REQUIRE(simplifier, tolerances);
    TRY(method_check_levels(*method, level_count, &simplifier->err));
    for (size_t level = 0; level < level_count; level++)
        TRY(check_tolerance(tolerances[level], &simplifier->err));
    *depth = TAKE(&simplifier_worker(simplifier)->arena, uint8_t, simplifier->curve.count);
    return *depth ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status find_levels(zl_simplifier *simplifier, const double *tolerances,
                             size_t level_count, uint64_t *levels) {
    const Method *method;
    uint8_t *depth;
    TRY(begin_levels(simplifier, tolerances, level_count, &method, &depth));
    REQUIRE(simplifier, levels);
    unsigned sorted[ZL_MAX_LEVELS];
    sort_levels(tolerances, level_count, sorted);
    memset(levels, 0, simplifier->curve.count * sizeof *levels);
    const unsigned at_once = method->engine->unnested ? 1 : level_count;
    for (unsigned first = 0; first < level_count; first += at_once)
        TRY(mark_levels(simplifier, method, tolerances, sorted + first, at_once, depth, levels));
    return ZL_OK;
}

zl_status zl_levels(zl_simplifier *simplifier, const double *tolerances, size_t level_count,
                    uint64_t *levels) {
    return simplifier_end(simplifier, find_levels(simplifier, tolerances, level_count, levels));
}

static zl_status find_kept(zl_simplifier *simplifier, double tolerance, uint32_t *kept,
                           size_t *kept_count) {
    const Method *method;
    uint8_t *depth;
    TRY(begin_levels(simplifier, &tolerance, 1, &method, &depth));
    REQUIRE(simplifier, kept);
    REQUIRE(simplifier, kept_count);
    TRY(run_levels(method, &simplifier->curve, &tolerance, 1, simplifier_worker(simplifier),
                   depth));
    size_t count = 0;
    for (uint32_t v = 0; v < simplifier->curve.count; v++)
        if (depth[v])
            kept[count++] = v;
    *kept_count = count;
    return ZL_OK;
}

zl_status zl_simplify(zl_simplifier *simplifier, double tolerance, uint32_t *kept,
                      size_t *kept_count) {
    return simplifier_end(simplifier, find_kept(simplifier, tolerance, kept, kept_count));
}

static zl_status find_ranks(zl_simplifier *simplifier, uint32_t *ranks, double *errors) {
    const Method *method;
    TRY(begin(simplifier, &ranks_kind, 1, &method));
    Worker *worker = simplifier_worker(simplifier);
    const uint32_t count = simplifier->curve.count, steps = count - 2;
    Order order = {TAKE(&worker->arena, uint32_t, count), TAKE(&worker->arena, double, count)};
    if (!order.vertex || !order.error)
        return ZL_NO_MEMORY;
    TRY(run_order(method, &simplifier->curve, worker, &order));
    if (ranks) {
        ranks[0] = ranks[count - 1] = count;
        for (uint32_t step = 0; step < steps; step++)
            ranks[order.vertex[step]] = step + 1;
    }
    if (errors) {
        TRY(order_thresholds(&order, count, steps, &worker->arena, order.error));
        errors[0] = errors[count - 1] = ZL_NEVER;
        for (uint32_t step = 0; step < steps; step++)
            errors[order.vertex[step]] = order.error[step];
    }
    return ZL_OK;
}

zl_status zl_rank(zl_simplifier *simplifier, uint32_t *ranks, double *errors) {
    return simplifier_end(simplifier, find_ranks(simplifier, ranks, errors));
}

static zl_station public_station(const Curve *curve, CurvePosition station) {
    const Point from = curve_point(curve, station.vertex);
    if (station.along == 0)
        return (zl_station){station.vertex, 0, from.x, from.y};
    const Point to = curve_point(curve, station.vertex + 1);
    return (zl_station){station.vertex, station.along, from.x + station.along * (to.x - from.x),
                        from.y + station.along * (to.y - from.y)};
}

static zl_status find_stations(zl_simplifier *simplifier, double tolerance, zl_station *positions,
                               size_t *station_count, size_t *least_links) {
    const Method *method;
    TRY(begin(simplifier, &stations_kind, 1, &method));
    TRY(check_tolerance(tolerance, &simplifier->err));
    REQUIRE(simplifier, positions);
    REQUIRE(simplifier, station_count);
    const Curve *curve = &simplifier->curve;
    CurvePositions found;
    TRY(run_positions(method, curve, tolerance, simplifier_worker(simplifier), &found));
    if (found.count > curve->count) /* the caller's array has no room for more */
        return ZL_FAILED;
    for (uint32_t k = 0; k < found.count; k++)
        positions[k] = public_station(curve, found.items[k]);
    *station_count = found.count;
    if (least_links)
        *least_links = found.lower_bound;
    return ZL_OK;
}

zl_status zl_stations(zl_simplifier *simplifier, double tolerance, zl_station *positions,
                      size_t *station_count, size_t *least_links) {
    return simplifier_end(
        simplifier, find_stations(simplifier, tolerance, positions, station_count, least_links));
}
