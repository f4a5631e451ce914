/* The public simplifier: its settings, line and message, and checks that other calls share. */
#include "api/simplifier.h"

#include "base/memory.h"
#include "engine/method.h"
#include "engine/registry.h"

enum { MOST_THREADS = 1024 };

zl_simplifier *zl_simplifier_create(void) {
    zl_simplifier *simplifier = NEW_ZEROED(zl_simplifier, 1);
    if (!simplifier)
        return NULL;
    atomic_init(&simplifier->cancelled, false);
    if (zl_set_threads(simplifier, 1) != ZL_OK ||
        zl_set_engine(simplifier, "auto", NULL) != ZL_OK) {
        zl_simplifier_destroy(simplifier);
        return NULL;
    }
    return simplifier;
}

void zl_simplifier_destroy(zl_simplifier *simplifier) {
    if (!simplifier)
        return;
    pool_destroy(simplifier->pool);
    arena_finish(&simplifier->line_arena);
    free(simplifier);
}

const char *zl_message(const zl_simplifier *simplifier) {
    return simplifier->err.text;
}

Error *simplifier_clear_message(zl_simplifier *simplifier) {
    simplifier->err.text[0] = '\0';
    return &simplifier->err;
}

/* Gives a failure that has no message the phrase of its status. */
static zl_status with_message(zl_simplifier *simplifier, zl_status status) {
    if (status != ZL_OK && !simplifier->err.text[0])
        error_format(&simplifier->err, "%s", zl_status_text(status));
    return status;
}

/* The measure holds data derived from the line and the measure, so it goes when either changes. */
static void close_gauge(zl_simplifier *simplifier) {
    simplifier->meter.measure = NULL;
    arena_release(&simplifier->line_arena, simplifier->after_line);
}

zl_status zl_set_engine(zl_simplifier *simplifier, const char *engine, const char *measure) {
    simplifier_clear_message(simplifier);
    REQUIRE(simplifier, engine);
    Error *err = &simplifier->err;
    const Engine *found = engine_find(engine);
    if (!found)
        return FAIL(err, ZL_INVALID, "there is no engine '%s'; zl_engine_name() lists them",
                    engine);
    const Measure *named = measure ? measure_find(measure) : NULL;
    if (measure && !named)
        return FAIL(err, ZL_INVALID, "there is no measure '%s'; zl_measure_name() lists them",
                    measure);
    Method untimed;
    TRY(method_init(&untimed, found, named, false, err));
    simplifier->untimed = untimed;
    if (method_init(&simplifier->timed, found, named, true, NULL) != ZL_OK)
        simplifier->timed.engine = NULL;
    close_gauge(simplifier);
    return ZL_OK;
}

zl_status zl_set_option(zl_simplifier *simplifier, const char *setting) {
    simplifier_clear_message(simplifier);
    REQUIRE(simplifier, setting);
    Method untimed = simplifier->untimed, timed = simplifier->timed;
    TRY(method_set(&untimed, setting, &simplifier->err));
    if (timed.engine)
        TRY(method_set(&timed, setting, &simplifier->err));
    simplifier->untimed = untimed;
    simplifier->timed = timed;
    close_gauge(simplifier);
    return ZL_OK;
}

zl_status zl_set_threads(zl_simplifier *simplifier, unsigned threads) {
    simplifier_clear_message(simplifier);
    if (threads < 1 || threads > MOST_THREADS)
        return FAIL(&simplifier->err, ZL_INVALID, "cannot use %u threads; give 1 to %d", threads,
                    MOST_THREADS);
    Pool *pool = NULL;
    TRY(with_message(simplifier, pool_create(threads, &simplifier->cancelled, &pool)));
    pool_destroy(simplifier->pool);
    simplifier->pool = pool;
    return ZL_OK;
}

void zl_set_cancelled(zl_simplifier *simplifier, bool cancelled) {
    atomic_store(&simplifier->cancelled, cancelled);
}

static zl_status copy_column(zl_simplifier *simplifier, const char *name, const double *values,
                             size_t count, size_t stride, const double **column) {
    double *copy = TAKE(&simplifier->line_arena, double, count);
    if (!copy)
        return with_message(simplifier, ZL_NO_MEMORY);
    for (size_t k = 0; k < count; k++) {
        copy[k] = values[k * stride];
        TRY(check_coordinate(name, k, copy[k], &simplifier->err));
    }
    *column = copy;
    return ZL_OK;
}

static zl_status check_line_size(size_t count, size_t stride, Error *err) {
    if (count < 2)
        return FAIL(err, ZL_INVALID, "a line needs two or more vertices, not %zu", count);
    if (count > MOST_VERTICES)
        return FAIL(err, ZL_TOO_LARGE, "a line may have %zu vertices, not %zu; cut it in parts",
                    MOST_VERTICES, count);
    return check_stride(stride, count, err);
}

zl_status zl_set_line(zl_simplifier *simplifier, const double *x, const double *y, const double *t,
                      size_t count, size_t stride) {
    simplifier_clear_message(simplifier);
    simplifier->curve = (Curve){0};
    simplifier->after_line = (ArenaMark){0};
    close_gauge(simplifier);
    REQUIRE(simplifier, x);
    REQUIRE(simplifier, y);
    TRY(check_line_size(count, stride, &simplifier->err));
    Curve curve = {.count = (uint32_t)count};
    TRY(copy_column(simplifier, "x", x, count, stride, &curve.x));
    TRY(copy_column(simplifier, "y", y, count, stride, &curve.y));
    if (t)
        TRY(copy_column(simplifier, "t", t, count, stride, &curve.t));
    for (size_t k = 1; t && k < count; k++)
        if (curve.t[k] < curve.t[k - 1])
            return FAIL(&simplifier->err, ZL_INVALID,
                        "time goes back at vertex %zu; sort the vertices by time", k);
    simplifier->curve = curve;
    simplifier->after_line = arena_mark(&simplifier->line_arena);
    return ZL_OK;
}

static const Method *method_for_line(const zl_simplifier *simplifier) {
    return simplifier->curve.t && simplifier->timed.engine ? &simplifier->timed
                                                           : &simplifier->untimed;
}

size_t zl_vertex_limit(const zl_simplifier *simplifier, size_t level_count) {
    const Method *method = method_for_line(simplifier);
    if (level_count < 1 || level_count > ZL_MAX_LEVELS)
        return 0;
    const size_t limit = method_limit(method, method->engine->unnested ? 1 : level_count);
    return limit < MOST_VERTICES ? limit : MOST_VERTICES;
}

zl_status simplifier_begin(zl_simplifier *simplifier, const Method **method) {
    simplifier_clear_message(simplifier);
    Error *err = &simplifier->err;
    *method = method_for_line(simplifier);
    if (simplifier->curve.count == 0)
        return FAIL(err, ZL_INVALID, "there is no line; give one with zl_set_line()");
    if (simplifier->curve.t && !simplifier->timed.engine)
        return FAIL(err, ZL_INVALID,
                    "engine %s has no default measure for a line with times; name one",
                    (*method)->engine->name);
    if (!simplifier->curve.t && (*method)->measure->needs_time)
        return FAIL(err, ZL_INVALID, "measure %s needs times; give them to zl_set_line()",
                    (*method)->measure->name);
    return ZL_OK;
}

zl_status simplifier_end(zl_simplifier *simplifier, zl_status status) {
    arena_release(&simplifier_worker(simplifier)->arena, (ArenaMark){0});
    return with_message(simplifier, status);
}

zl_status check_tolerance(double tolerance, Error *err) {
    return tolerance >= 0
               ? ZL_OK
               : FAIL(err, ZL_INVALID, "a tolerance cannot be %g; give zero or more", tolerance);
}

zl_status check_level_count(size_t count, Error *err) {
    if (count < 1 || count > ZL_MAX_LEVELS)
        return FAIL(err, ZL_INVALID, "cannot make %zu levels; ask for 1 to %d", count,
                    ZL_MAX_LEVELS);
    return ZL_OK;
}

zl_status check_stride(size_t stride, size_t count, Error *err) {
    if (stride == 0 || stride > PTRDIFF_MAX / sizeof(double) / count)
        return FAIL(err, ZL_INVALID, "the stride cannot be %zu; it is 1 for separate arrays",
                    stride);
    return ZL_OK;
}

zl_status check_coordinate(const char *name, size_t vertex, double value, Error *err) {
    if (!(fabs(value) <= CURVE_MAX_VALUE))
        return FAIL(err, ZL_INVALID, "vertex %zu has %s = %g; give finite numbers of size up to %g",
                    vertex, name, value, CURVE_MAX_VALUE);
    return ZL_OK;
}
