/*
 * Runs an engine on one curve. Levels come from the engine itself, or else from cutting its removal
 * order at each tolerance. If the measure has a companion, that is then enforced too.
 */
#include "engine/run.h"

#include "engine/method.h"
#include "engine/objectives.h"

#include <assert.h>
#include <string.h>

zl_status bound_open(Bound *bound, const Method *method, const Curve *curve, Arena *arena) {
    const Measure *companion = method->measure->companion;
    bound->companion.measure = NULL;
    if (companion)
        TRY(gauge_open(&bound->companion, companion, curve, method->steps, arena));
    return gauge_open(&bound->gauge, method->measure, curve, method->steps, arena);
}

zl_status task_bound(const Task *task, Bound *bound) {
    const Gauge *gauge = &task->gauge;
    *bound = (Bound){.gauge = *gauge};
    if (!gauge->measure->companion)
        return ZL_OK;
    return gauge_open(&bound->companion, gauge->measure->companion, &gauge->curve, gauge->steps,
                      &task->worker->arena);
}

double bound_error(const Bound *bound, uint32_t i, uint32_t j) {
    const double error = gauge_error(&bound->gauge, i, j);
    return bound->companion.measure ? greater(error, gauge_error(&bound->companion, i, j)) : error;
}

bool bound_within(const Bound *bound, uint32_t i, uint32_t j, double tolerance) {
    return gauge_within(&bound->gauge, i, j, tolerance) &&
           (!bound->companion.measure || gauge_within(&bound->companion, i, j, tolerance));
}

zl_status order_measure(const Gauge *gauge, Worker *worker, Order *order) {
    const uint32_t count = gauge->curve.count;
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
        order->error[step] = gauge_error(gauge, i, j);
        after[i] = j;
        before[j] = i;
    }
    return ZL_OK;
}

static zl_status order_of(const Method *method, const Curve *curve, Worker *worker, Order *order) {
    Bound bound;
    TRY(bound_open(&bound, method, curve, &worker->arena));
    TRY(method->engine->order(&(Task){method, bound.gauge, worker}, order));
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
static void enforce(const Bound *bound, double tolerance, unsigned level, uint8_t *depth) {
    for (uint32_t i = 0; i + 1 < bound->gauge.curve.count;) {
        uint32_t j = i + 1;
        while (depth[j] <= level)
            j++;
        while (j > i + 1 && !bound_within(bound, i, j, tolerance)) {
            j = gauge_farthest(&bound->gauge, i, j, NULL);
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
    Bound bound;
    TRY(bound_open(&bound, method, curve, &worker->arena));
    TRY(engine->levels(&(Task){method, bound.gauge, worker}, tolerances, level_count, depth));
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

zl_status run_stations(const Method *method, const Curve *curve, double tolerance, Worker *worker,
                       Stations *stations) {
    if (curve->count > method_limit(method, 1))
        return ZL_TOO_LARGE;
    if (curve->count > 2) {
        Task task = {.method = method, .worker = worker};
        TRY(gauge_open(&task.gauge, method->measure, curve, method->steps, &worker->arena));
        return method->engine->stations(&task, tolerance, stations);
    }
    *stations = (Stations){TAKE(&worker->arena, Station, 2), 2, 1};
    if (!stations->items)
        return ZL_NO_MEMORY;
    stations->items[0] = (Station){0, 0};
    stations->items[1] = (Station){1, 0};
    return ZL_OK;
}
