/*
 * Runs an engine on one curve. Levels come from the engine itself, or else from cutting its removal
 * order at each tolerance. If the measure has a companion, that is then enforced too.
 */
#include "engine/run.h"

#include "engine/method.h"
#include "engine/objectives.h"

#include <assert.h>
#include <string.h>

zl_status bound_open(ErrorBound *bound, const Method *method, const Curve *curve, Arena *arena) {
    const Measure *companion = measure_companion(method->measure, curve);
    bound->companion.measure = NULL;
    if (companion)
        TRY(curve_measure_open(&bound->companion, companion, curve, method->steps, arena));
    return curve_measure_open(&bound->meter, method->measure, curve, method->steps, arena);
}

zl_status task_bound(const Task *task, ErrorBound *bound) {
    const CurveMeasure *meter = &task->meter;
    *bound = (ErrorBound){.meter = *meter};
    const Measure *companion = measure_companion(meter->measure, &meter->curve);
    if (!companion)
        return ZL_OK;
    return curve_measure_open(&bound->companion, companion, &meter->curve, meter->steps,
                              &task->worker->arena);
}

double bound_error(const ErrorBound *bound, uint32_t i, uint32_t j) {
    const double error = shortcut_error(&bound->meter, i, j);
    return bound->companion.measure ? greater(error, shortcut_error(&bound->companion, i, j))
                                    : error;
}

bool bound_within(const ErrorBound *bound, uint32_t i, uint32_t j, double tolerance) {
    return shortcut_within(&bound->meter, i, j, tolerance) &&
           (!bound->companion.measure || shortcut_within(&bound->companion, i, j, tolerance));
}

zl_status order_measure(const CurveMeasure *meter, Worker *worker, Order *order) {
    const uint32_t count = meter->curve.count;
    uint32_t *before = TAKE(&worker->arena, uint32_t, count);
    uint32_t *after = TAKE(&worker->arena, uint32_t, count);
    if (!before || !after)
        return ZL_NO_MEMORY;
    for (uint32_t v = 0; v < count; v++) {
        before[v] = v - 1;
        after[v] = v + 1;
    }
    for (uint32_t step = 0; step + 2 < count; step++) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const uint32_t i = before[order->vertex[step]], j = after[order->vertex[step]];
        order->error[step] = shortcut_error(meter, i, j);
        after[i] = j;
        before[j] = i;
    }
    return ZL_OK;
}

static zl_status order_of(const Method *method, const Curve *curve, Worker *worker, Order *order) {
    ErrorBound bound;
    TRY(bound_open(&bound, method, curve, &worker->arena));
    TRY(method->engine->order(&(Task){method, bound.meter, worker}, order));
    if (!bound.companion.measure)
        return ZL_OK;
    Order second = {order->vertex, TAKE(&worker->arena, double, curve->count)};
    if (!second.error)
        return ZL_NO_MEMORY;
    TRY(order_measure(&bound.companion, worker, &second));
    for (uint32_t step = 0; step + 2 < curve->count; step++)
        order->error[step] = greater(order->error[step], second.error[step]);
    return ZL_OK;
}

zl_status run_order(const Method *method, const Curve *curve, Worker *worker, Order *order) {
    if (curve->count > method_limit(method, 1))
        return ZL_TOO_LARGE;
    const ArenaMark mark = arena_mark(&worker->arena);
    const zl_status status = curve->count > 2 ? order_of(method, curve, worker, order) : ZL_OK;
    arena_release(&worker->arena, mark);
    return status;
}

static zl_status cut_order(const Method *method, const Curve *curve, const double *tolerances,
                           unsigned level_count, Worker *worker, uint8_t *depth) {
    Order order = {TAKE(&worker->arena, uint32_t, curve->count),
                   TAKE(&worker->arena, double, curve->count)};
    if (!order.vertex || !order.error)
        return ZL_NO_MEMORY;
    TRY(order_of(method, curve, worker, &order));
    TRY(order_thresholds(&order, curve->count, curve->count - 2, &worker->arena, order.error));
    unsigned level = 0;
    for (uint32_t step = 0; step + 2 < curve->count; step++) {
        while (level < level_count && order.error[step] > tolerances[level])
            level++;
        depth[order.vertex[step]] = (uint8_t)level;
    }
    return ZL_OK;
}

/* Splits the shortcuts of one level until they are within the bound; finer levels gain too. */
static void enforce(const ErrorBound *bound, double tolerance, unsigned level, uint8_t *depth) {
    for (uint32_t i = 0; i + 1 < bound->meter.curve.count;) {
        uint32_t j = i + 1;
        while (depth[j] <= level)
            j++;
        while (j > i + 1 && !bound_within(bound, i, j, tolerance)) {
            j = shortcut_farthest(&bound->meter, i, j, NULL);
            depth[j] = (uint8_t)(level + 1);
        }
        i = j;
    }
}

static zl_status levels_of(const Method *method, const Curve *curve, const double *tolerances,
                           unsigned level_count, Worker *worker, uint8_t *depth) {
    const Engine *engine = method->engine;
    if (!engine->levels)
        return cut_order(method, curve, tolerances, level_count, worker, depth);
    ErrorBound bound;
    TRY(bound_open(&bound, method, curve, &worker->arena));
    TRY(engine->levels(&(Task){method, bound.meter, worker}, tolerances, level_count, depth));
    depth[0] = depth[curve->count - 1] = (uint8_t)level_count;
    if (bound.companion.measure && !engine->unbounded)
        for (unsigned level = level_count; level-- > 0;)
            enforce(&bound, tolerances[level], level, depth);
    return ZL_OK;
}

zl_status run_levels(const Method *method, const Curve *curve, const double *tolerances,
                     unsigned level_count, Worker *worker, uint8_t *depth) {
    if (curve->count > method_limit(method, level_count))
        return ZL_TOO_LARGE;
    assert(curve->count >= 2 && level_count <= UINT8_MAX);
    memset(depth, 0, curve->count);
    const ArenaMark mark = arena_mark(&worker->arena);
    const zl_status status =
        curve->count > 2 ? levels_of(method, curve, tolerances, level_count, worker, depth) : ZL_OK;
    arena_release(&worker->arena, mark);
    depth[0] = depth[curve->count - 1] = (uint8_t)level_count;
    return status;
}

zl_status run_positions(const Method *method, const Curve *curve, double tolerance, Worker *worker,
                        CurvePositions *positions) {
    if (curve->count > method_limit(method, 1))
        return ZL_TOO_LARGE;
    if (curve->count > 2) {
        Task task = {.method = method, .worker = worker};
        TRY(curve_measure_open(&task.meter, method->measure, curve, method->steps, &worker->arena));
        return method->engine->positions(&task, tolerance, positions);
    }
    *positions = (CurvePositions){TAKE(&worker->arena, CurvePosition, 2), 2, 1};
    if (!positions->items)
        return ZL_NO_MEMORY;
    positions->items[0] = (CurvePosition){0, 0};
    positions->items[1] = (CurvePosition){1, 0};
    return ZL_OK;
}
