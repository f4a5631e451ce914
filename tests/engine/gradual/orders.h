/* What the tests of removal orders share: running an engine, and the definitions, written out. */
#ifndef TESTS_ENGINE_GRADUAL_ORDERS_H
#define TESTS_ENGINE_GRADUAL_ORDERS_H

#include "base/memory.h"
#include "engine/method.h"
#include "engine/objectives.h"
#include "engine/registry.h"
#include "engine/run.h"
#include "support/curves.h"
#include "support/suite.h"

#include <string.h>

/* The most vertices of a curve in these tests. */
enum { MOST = 400 };

typedef struct Result {
    uint32_t vertex[MOST];
    double error[MOST];
    double objectives[OBJECTIVE_COUNT];
} Result;

/* The settings are separated by spaces. */
static inline Method method_of(const char *engine, const char *measure, const char *settings) {
    Method method;
    Error err = {""};
    EXPECT(engine_find(engine) && measure_find(measure), "no %s or no %s", engine, measure);
    zl_status status =
        method_init(&method, engine_find(engine), measure_find(measure), false, &err);
    for (const char *at = settings; status == ZL_OK && *at; at += strspn(at, " ")) {
        char setting[64] = "";
        memcpy(setting, at, strcspn(at, " "));
        at += strlen(setting);
        status = method_set(&method, setting, &err);
    }
    EXPECT(status == ZL_OK, "%s", err.text);
    return method;
}

static inline ErrorBound bound_of(const Method *method, const Curve *curve, Worker *worker) {
    ErrorBound bound;
    EXPECT(!bound_open(&bound, method, curve, &worker->arena), "out of memory");
    return bound;
}

static inline Result result_of(const Method *method, const Curve *curve, Worker *worker) {
    Result result = {0};
    Order order = {result.vertex, result.error};
    EXPECT(!run_order(method, curve, worker, &order), "%s failed", method->engine->name);
    EXPECT(!order_objectives(&order, curve->count, curve->count - 2, &worker->arena,
                             result.objectives),
           "no objectives");
    return result;
}

/* Takes every kind in turn, now and then with a stretch. */
static inline Curve nth_curve(uint32_t number, uint32_t count, Worker *worker) {
    Random random = {number};
    Curve curve = random_curve(&random, number % CURVE_KINDS, count, &worker->arena);
    if (number % 5 == 4)
        add_random_stretch(&random, &curve, &worker->arena);
    return curve;
}

static inline uint32_t kept_before(const bool *gone, uint32_t v) {
    while (gone[--v]) {
    }
    return v;
}

static inline uint32_t kept_after(const bool *gone, uint32_t v) {
    while (gone[++v]) {
    }
    return v;
}

static inline bool close_to(double value, double wanted) {
    return fabs(value - wanted) <= 1e-9 * fabs(wanted) + 1e-12;
}

/* The largest and the summed error of the shortcuts that are drawn; errors[i][j] has each. */
static inline void active_errors(const double *errors, uint32_t count, const bool *gone,
                                 double *largest, double *sum) {
    *largest = *sum = 0;
    for (uint32_t i = 0, j; i + 1 < count; i = j) {
        j = kept_after(gone, i);
        *largest = fmax(*largest, errors[i * count + j]);
        *sum += errors[i * count + j];
    }
}

/* Adds a step, whose vertex is gone already, to the objectives of the steps before it. */
static inline void add_step(const double *errors, uint32_t count, const bool *gone, uint32_t v,
                            double *objectives) {
    const double error = errors[kept_before(gone, v) * count + kept_after(gone, v)];
    double largest, sum;
    active_errors(errors, count, gone, &largest, &sum);
    objectives[OBJECTIVE_MAX] = fmax(objectives[OBJECTIVE_MAX], error);
    objectives[OBJECTIVE_SUM] += error;
    objectives[OBJECTIVE_SMA] += largest;
    objectives[OBJECTIVE_SMT] += objectives[OBJECTIVE_MAX];
    objectives[OBJECTIVE_SSA] += sum;
    objectives[OBJECTIVE_SST] += objectives[OBJECTIVE_SUM];
}

/* Every shortcut's error, at i * count + j. */
static inline double *all_errors(const Method *method, const Curve *curve, Worker *worker) {
    const ErrorBound bound = bound_of(method, curve, worker);
    double *errors = TAKE(&worker->arena, double, (size_t)curve->count * curve->count);
    EXPECT(errors, "out of memory");
    for (uint32_t i = 0; i < curve->count; i++)
        for (uint32_t j = i + 1; j < curve->count; j++)
            errors[i * curve->count + j] = bound_error(&bound, i, j);
    return errors;
}

#endif
