/* The track engines against searches of every shortcut and every subset. */
#include "base/memory.h"
#include "engine/method.h"
#include "engine/registry.h"
#include "engine/run.h"
#include "support/curves.h"
#include "support/suite.h"

#include <string.h>

enum { SMALL = 12, LARGE = 400 };

static const char *const measure_names[] = {"lssd", "lise", "sed", "hausdorff", "frechet"};
static const char *const engine_names[] = {"near-optimal", "mrpa"};

typedef struct Trial {
    Worker worker;
    Method method;
    Curve curve;
    ErrorBound bound;
} Trial;

typedef struct Score {
    uint32_t links;
    double sum, worst;
} Score;

static void set_method(Trial *trial, const char *engine, const char *measure, const char *setting) {
    EXPECT(method_init(&trial->method, engine_find(engine), measure_find(measure), true, NULL) ==
                   ZL_OK &&
               (!setting || method_set(&trial->method, setting, NULL) == ZL_OK),
           "no such method");
}

static void set_curve(Trial *trial, Curve curve) {
    trial->curve = curve;
    EXPECT(bound_open(&trial->bound, &trial->method, &curve, &trial->worker.arena) == ZL_OK,
           "out of memory");
}

static void draw_curve(Trial *trial, unsigned seed, uint32_t count) {
    set_curve(trial,
              random_curve(&(Random){seed}, seed % CURVE_KINDS, count, &trial->worker.arena));
}

static Score score(const Trial *trial, const uint8_t *depth, unsigned level) {
    Score total = {0};
    for (uint32_t i = 0, j = 1; j < trial->curve.count; j++) {
        if (depth[j] > level) {
            const double error = bound_error(&trial->bound, i, j);
            total =
                (Score){total.links + 1, total.sum + error * error, greater(total.worst, error)};
            i = j;
        }
    }
    return total;
}

static Score simplify(Trial *trial, double tolerance) {
    uint8_t *depth = TAKE(&trial->worker.arena, uint8_t, trial->curve.count);
    EXPECT(depth && run_levels(&trial->method, &trial->curve, &tolerance, 1, &trial->worker,
                               depth) == ZL_OK,
           "the engine failed");
    const Score found = score(trial, depth, 0);
    EXPECT(found.worst <= tolerance, "error %g at tolerance %g", found.worst, tolerance);
    return found;
}

/* The fewest links, and the least sum among those. */
static Score best_subset(const Trial *trial, double tolerance) {
    Score best = {UINT32_MAX, 0, 0};
    for (unsigned subset = 0; subset < 1U << (SMALL - 2); subset++) {
        uint8_t depth[SMALL] = {[SMALL - 1] = 1};
        for (int v = 1; v + 1 < SMALL; v++)
            depth[v] = subset >> (v - 1) & 1;
        const Score found = score(trial, depth, 0);
        if (found.worst <= tolerance &&
            (found.links < best.links || (found.links == best.links && found.sum < best.sum)))
            best = found;
    }
    return best;
}

static uint32_t fewest_links(const Trial *trial, double tolerance) {
    uint32_t links[LARGE] = {0};
    for (uint32_t j = 1; j < LARGE; j++) {
        links[j] = links[j - 1] + 1;
        for (uint32_t i = 0; i < j; i++)
            if (links[i] + 1 < links[j] && bound_within(&trial->bound, i, j, tolerance))
                links[j] = links[i] + 1;
    }
    return links[LARGE - 1];
}

START_TEST(near_optimal_matches_exhaustive_search) {
    Trial trial = {0};
    set_method(&trial, "near-optimal", _i == 1 ? "sed" : "lssd", _i < 2 ? "width=12" : NULL);
    for (unsigned seed = 0; seed < 140; seed++) {
        draw_curve(&trial, seed, SMALL);
        const double tolerance = 0.37 * (1 + seed % 9);
        const Score found = simplify(&trial, tolerance), best = best_subset(&trial, tolerance);
        EXPECT(found.links == best.links && found.sum <= best.sum + 1e-9,
               "seed %u: %u links and sum %g, not %u and %g", seed, found.links, found.sum,
               best.links, best.sum);
    }
    arena_finish(&trial.worker.arena);
}

static double efficiency(const char *engine, const char *measure, const char *setting) {
    Trial trial = {0};
    set_method(&trial, engine, measure, setting);
    double fewest = 0, links = 0;
    for (unsigned seed = 0; seed < 3 * CURVE_KINDS; seed++) {
        const double tolerance = 1.1 + 2 * (seed % 3);
        draw_curve(&trial, seed, LARGE);
        fewest += fewest_links(&trial, tolerance);
        links += simplify(&trial, tolerance).links;
    }
    arena_finish(&trial.worker.arena);
    return fewest / links;
}

START_TEST(the_corridor_brings_near_optimal_close_to_the_fewest) {
    ck_assert_double_ge(efficiency("near-optimal", "lssd", NULL), 0.99);
    /* Here errors rise and fall along the curve, so Algorithm I stops too early. */
    ck_assert_double_lt(efficiency("near-optimal", "hausdorff", "width=0"),
                        efficiency("near-optimal", "hausdorff", NULL));
}

START_TEST(mrpa_comes_closer_with_a_larger_ratio) {
    const double usual = efficiency("mrpa", "lssd", NULL);
    ck_assert_double_ge(usual, 0.8);
    ck_assert_double_gt(efficiency("mrpa", "lssd", "ratio=8"), usual);
}

/* A steady drive, logged ten times a second by a clock that shows whole seconds. */
static Curve coarsely_timed_curve(Arena *arena) {
    double *x = TAKE(arena, double, LARGE), *y = TAKE(arena, double, LARGE);
    double *t = TAKE(arena, double, LARGE);
    ck_assert(x && y && t);
    for (uint32_t k = 0; k < LARGE; k++) {
        x[k] = k;
        y[k] = 5 * sin(k / 50.0);
        t[k] = floor(k / 10.0);
    }
    return (Curve){.count = LARGE, .x = x, .y = y, .t = t};
}

/* At coarser tolerances so few vertices are left that two more are a fifth. */
START_TEST(mrpa_stays_efficient_where_times_repeat) {
    Trial trial = {0};
    set_method(&trial, "mrpa", "lssd", NULL);
    set_curve(&trial, coarsely_timed_curve(&trial.worker.arena));
    for (int tolerance = 5; tolerance <= 20; tolerance += 5) {
        const uint32_t fewest = fewest_links(&trial, tolerance);
        const uint32_t links = simplify(&trial, tolerance).links;
        EXPECT(fewest + 1 >= 0.8 * (links + 1), "%u links for %u at %d", links, fewest, tolerance);
    }
    arena_finish(&trial.worker.arena);
}

START_TEST(every_level_is_within_its_tolerance) {
    static const double tolerances[] = {0, 0.3, 0.3, 1, 4, 30, INFINITY};
    enum { LEVELS = LENGTH(tolerances) };
    Trial trial = {0};
    for (unsigned seed = 0; seed < CURVE_KINDS * LENGTH(measure_names); seed++) {
        set_method(&trial, engine_names[_i], measure_names[seed % LENGTH(measure_names)], NULL);
        draw_curve(&trial, seed, 3 + seed * 8);
        if (seed % 2) {
            add_random_stretch(&(Random){seed}, &trial.curve, &trial.worker.arena);
            set_curve(&trial, trial.curve);
        }
        uint8_t depth[LARGE];
        ck_assert_ok(
            run_levels(&trial.method, &trial.curve, tolerances, LEVELS, &trial.worker, depth));
        for (unsigned level = 0; level < LEVELS; level++)
            EXPECT(score(&trial, depth, level).worst <= tolerances[level], "seed %u", seed);
        ck_assert_uint_eq(score(&trial, depth, LEVELS - 1).links, 1);
    }
    arena_finish(&trial.worker.arena);
}

START_TEST(mrpa_removes_each_vertex_once_at_its_measured_error) {
    Trial trial = {0};
    for (unsigned seed = 0; seed < 3 * CURVE_KINDS; seed++) {
        set_method(&trial, "mrpa", measure_names[seed % 3], seed % 2 ? "ratio=1.25" : NULL);
        draw_curve(&trial, seed, 3 + seed * 19);
        uint32_t vertex[LARGE];
        double error[LARGE];
        bool gone[LARGE] = {false};
        ck_assert_ok(
            run_order(&trial.method, &trial.curve, &trial.worker, &(Order){vertex, error}));
        for (uint32_t step = 0; step + 2 < trial.curve.count; step++) {
            uint32_t i = vertex[step], j = i;
            EXPECT(i > 0 && i + 1 < trial.curve.count && !gone[i], "seed %u", seed);
            gone[i] = true;
            while (gone[i])
                i--;
            while (gone[j])
                j++;
            EXPECT(error[step] == bound_error(&trial.bound, i, j), "seed %u", seed);
        }
    }
    arena_finish(&trial.worker.arena);
}

static const Measure *counted;
static uint64_t tests_made;

static double counting_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    tests_made++;
    return counted->error(meter, i, j);
}

/* Stands still, runs straight and turns a corner, each for a third of the time. */
static Curve idle_curve(uint32_t count, Arena *arena) {
    double *x = TAKE(arena, double, count), *y = TAKE(arena, double, count);
    double *t = TAKE(arena, double, count);
    ck_assert(x && y && t);
    const double third = floor(count / 3.0);
    for (uint32_t k = 0; k < count; k++) {
        x[k] = lesser(greater(k - third, 0), third);
        y[k] = greater(k - 2 * third, 0);
        t[k] = k;
    }
    return (Curve){.count = count, .x = x, .y = y, .t = t};
}

START_TEST(mrpa_tests_edges_in_step_with_the_track) {
    Trial trial = {0};
    set_method(&trial, "mrpa", "lssd", NULL);
    counted = trial.method.measure;
    Measure counting = *counted;
    counting.error = counting_error;
    counting.within = NULL;
    trial.method.measure = &counting;
    uint64_t tests[2][2];
    for (int size = 0; size < 2; size++) {
        const uint32_t count = size ? 30000 : 3000;
        tests_made = 0;
        set_curve(&trial, idle_curve(count, &trial.worker.arena));
        ck_assert_uint_le(simplify(&trial, 0.5).links, 4);
        tests[size][0] = tests_made;
        tests_made = 0;
        draw_curve(&trial, CURVE_WALK, count);
        simplify(&trial, 5);
        tests[size][1] = tests_made;
    }
    ck_assert_uint_le(tests[1][0], 12 * tests[0][0]);
    ck_assert_uint_le(tests[1][1], 12 * tests[0][1]);
    arena_finish(&trial.worker.arena);
}

START_TEST(a_cancelled_run_stops) {
    const atomic_bool cancel = true;
    Trial trial = {.worker.cancel = &cancel};
    set_method(&trial, engine_names[_i], "lssd", NULL);
    draw_curve(&trial, CURVE_WALK, LARGE);
    uint8_t depth[LARGE];
    ck_assert_int_eq(run_levels(&trial.method, &trial.curve, &(double){1}, 1, &trial.worker, depth),
                     ZL_CANCELLED);
    arena_finish(&trial.worker.arena);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, near_optimal_matches_exhaustive_search, 0, 3);
    tcase_add_test(tests, the_corridor_brings_near_optimal_close_to_the_fewest);
    tcase_add_test(tests, mrpa_comes_closer_with_a_larger_ratio);
    tcase_add_test(tests, mrpa_stays_efficient_where_times_repeat);
    tcase_add_loop_test(tests, every_level_is_within_its_tolerance, 0, 2);
    tcase_add_test(tests, mrpa_removes_each_vertex_once_at_its_measured_error);
    tcase_add_test(tests, mrpa_tests_edges_in_step_with_the_track);
    tcase_add_loop_test(tests, a_cancelled_run_stops, 0, 2);
}
