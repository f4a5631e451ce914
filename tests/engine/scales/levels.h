/* Running an engine for scales and checking what it gives. */
#ifndef TESTS_ENGINE_SCALES_LEVELS_H
#define TESTS_ENGINE_SCALES_LEVELS_H

#include "base/memory.h"
#include "engine/method.h"
#include "engine/registry.h"
#include "engine/run.h"
#include "support/curves.h"
#include "support/suite.h"

typedef struct Levels {
    uint8_t *depth;
    uint32_t links[ZL_MAX_LEVELS], total;
} Levels;

static inline int measure_count(void) {
    int count = 0;
    while (measures[count])
        count++;
    return count;
}

static inline Method method_for(const char *engine, const Measure *measure) {
    Method method;
    EXPECT(method_init(&method, engine_find(engine), measure, false, NULL) == ZL_OK, "%s", engine);
    return method;
}

/* Every third has a stretch. */
static inline Curve seeded_curve(unsigned seed, uint32_t count, Arena *arena) {
    Random random = {seed};
    Curve curve = random_curve(&random, seed % CURVE_KINDS, count, arena);
    if (seed % 3 == 2)
        add_random_stretch(&random, &curve, arena);
    return curve;
}

/* Its columns are the caller's to fill. */
static inline Curve blank_curve(uint32_t count, Arena *arena, double **x, double **y) {
    *x = TAKE(arena, double, count);
    *y = TAKE(arena, double, count);
    EXPECT(*x && *y, "out of memory");
    return (Curve){.count = count, .x = *x, .y = *y};
}

/* Runs the engine and, unless it is unbounded, checks every link against its tolerance. */
static inline Levels solve(const Method *method, const Curve *curve, const double *tolerances,
                           unsigned level_count, Worker *worker) {
    Levels levels = {.depth = TAKE(&worker->arena, uint8_t, curve->count)};
    ErrorBound bound;
    EXPECT(levels.depth && bound_open(&bound, method, curve, &worker->arena) == ZL_OK, "no memory");
    const zl_status status =
        run_levels(method, curve, tolerances, level_count, worker, levels.depth);
    EXPECT(status == ZL_OK, "%s: %s", method->engine->name, zl_status_text(status));
    for (unsigned level = 0; level < level_count; level++) {
        for (uint32_t i = 0, j = 1; j < curve->count; j++) {
            if (levels.depth[j] <= level)
                continue;
            EXPECT(method->engine->unbounded || bound_within(&bound, i, j, tolerances[level]),
                   "%s, %s: %u to %u exceeds level %u", method->engine->name, method->measure->name,
                   i, j, level);
            levels.links[level]++;
            levels.total++;
            i = j;
        }
    }
    return levels;
}

#endif
