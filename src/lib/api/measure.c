/* The public calls that measure shortcuts and removal orders. */
#include "api/simplifier.h"

#include "engine/objectives.h"
#include "engine/run.h"
#include "measure/frechet.h"

#include <string.h>

_Static_assert((int)ZL_OBJECTIVE_SMA == OBJECTIVE_SMA && (int)ZL_OBJECTIVE_SSA == OBJECTIVE_SSA &&
                   (int)ZL_OBJECTIVE_SST == OBJECTIVE_COUNT - 1,
               "the public objectives are in the engines' order");

/*
 * Starts a call and opens the measure. Opening takes O(n), so the measure is kept for later calls,
 * and a measure that needs O(1) for a shortcut then needs O(1) for a call.
 */
static zl_status begin(zl_simplifier *simplifier) {
    const Method *method;
    TRY(simplifier_begin(simplifier, &method));
    if (simplifier->meter.measure)
        return ZL_OK;
    CurveMeasure meter;
    arena_release(&simplifier->line_arena, simplifier->after_line);
    TRY(curve_measure_open(&meter, method->measure, &simplifier->curve, method->steps,
                           &simplifier->line_arena));
    simplifier->meter = meter;
    return ZL_OK;
}

static zl_status begin_shortcut(zl_simplifier *simplifier, size_t i, size_t j) {
    TRY(begin(simplifier));
    if (i >= j || j >= simplifier->curve.count)
        return FAIL(&simplifier->err, ZL_INVALID,
                    "there is no shortcut from vertex %zu to %zu; give i < j < %u", i, j,
                    simplifier->curve.count);
    return ZL_OK;
}

static zl_status find_error(zl_simplifier *simplifier, size_t i, size_t j, double *error) {
    TRY(begin_shortcut(simplifier, i, j));
    REQUIRE(simplifier, error);
    *error = shortcut_error(&simplifier->meter, i, j);
    return ZL_OK;
}

zl_status zl_shortcut_error(zl_simplifier *simplifier, size_t i, size_t j, double *error) {
    return simplifier_end(simplifier, find_error(simplifier, i, j, error));
}

static zl_status test_frechet(zl_simplifier *simplifier, size_t i, size_t j, double tolerance,
                              bool *within) {
    TRY(begin_shortcut(simplifier, i, j));
    TRY(check_tolerance(tolerance, &simplifier->err));
    REQUIRE(simplifier, within);
    *within = frechet_within(&simplifier->meter, i, j, tolerance);
    return ZL_OK;
}

zl_status zl_frechet_within(zl_simplifier *simplifier, size_t i, size_t j, double tolerance,
                            bool *within) {
    return simplifier_end(simplifier, test_frechet(simplifier, i, j, tolerance, within));
}

static zl_status find_objectives(zl_simplifier *simplifier, const uint32_t *ranks, double *values,
                                 size_t value_count) {
    TRY(begin(simplifier));
    REQUIRE(simplifier, ranks);
    REQUIRE(simplifier, values);
    if (value_count > OBJECTIVE_COUNT)
        return FAIL(&simplifier->err, ZL_INVALID, "there are %d objectives, not %zu",
                    OBJECTIVE_COUNT, value_count);
    Worker *worker = simplifier_worker(simplifier);
    const uint32_t count = simplifier->curve.count;
    Order order = {TAKE(&worker->arena, uint32_t, count), TAKE(&worker->arena, double, count)};
    if (!order.vertex || !order.error)
        return ZL_NO_MEMORY;
    TRY(vertices_by_rank(ranks, count, order.vertex, &simplifier->err));
    TRY(order_measure(&simplifier->meter, worker, &order));
    double objectives[OBJECTIVE_COUNT];
    TRY(order_objectives(&order, count, count - 2, &worker->arena, objectives));
    memcpy(values, objectives, value_count * sizeof *values);
    return ZL_OK;
}

zl_status zl_objectives(zl_simplifier *simplifier, const uint32_t *ranks, double *values,
                        size_t value_count) {
    return simplifier_end(simplifier, find_objectives(simplifier, ranks, values, value_count));
}
