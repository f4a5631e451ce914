/* The measures against their definitions, on every shortcut of seeded curves and on sketches. */
#include "base/memory.h"
#include "measure/frechet.h"
#include "oracles.h"
#include "support/curves.h"
#include "support/suite.h"

enum { COUNT = 26, STEPS = 10 };

static Arena arena;

static void release(void) {
    arena_finish(&arena);
}

static CurveMeasure open_gauge(const Measure *measure, const Curve *curve) {
    CurveMeasure meter;
    ck_assert_ok(curve_measure_open(&meter, measure, curve, STEPS, &arena));
    return meter;
}

/* Plain, stretched, or stretched with some vertices at a pole. */
static Curve seeded_curve(int seed) {
    Random random = {seed};
    Curve curve = random_curve(&random, seed % CURVE_KINDS, COUNT, &arena);
    const int variant = seed / CURVE_KINDS % 3;
    if (variant > 0)
        add_random_stretch(&random, &curve, &arena);
    for (uint32_t k = 0; variant == 2 && k < COUNT; k += 3)
        ((double *)curve.xx)[k] = 0;
    return curve;
}

enum { SEEDS = 3 * CURVE_KINDS };

static double slow_hausdorff(const Curve *curve, uint32_t i, uint32_t j) {
    return slow_largest(curve, i, j, slow_nearest);
}

static double slow_sed(const Curve *curve, uint32_t i, uint32_t j) {
    return slow_largest(curve, i, j, slow_moment);
}

static double slow_lise(const Curve *curve, uint32_t i, uint32_t j) {
    return slow_summed(curve, i, j, slow_foot);
}

static double slow_lssd(const Curve *curve, uint32_t i, uint32_t j) {
    return slow_summed(curve, i, j, slow_moment);
}

/* Alt and Godau's critical values: each two vertices out of order must share a place. */
static double slow_frechet(const Curve *curve, uint32_t i, uint32_t j) {
    double worst = slow_hausdorff(curve, i, j);
    for (uint32_t a = i + 1; a < j; a++)
        for (uint32_t b = a + 1; b < j; b++) {
            double low = slow_nearest(curve, i, j, b), high = slow_nearest(curve, i, j, a);
            if (low >= high)
                continue;
            for (int step = 0; step < 44; step++) {
                const double middle = (low + high) / 2;
                if (slow_distance(curve, i, j, a, middle) > slow_distance(curve, i, j, b, middle))
                    low = middle;
                else
                    high = middle;
            }
            worst = fmax(worst, fmax(slow_distance(curve, i, j, a, low),
                                     slow_distance(curve, i, j, b, low)));
        }
    return worst;
}

/* Eiter and Mannila's table, of two columns. */
static double slow_discrete(const Curve *curve, uint32_t i, uint32_t j) {
    double at_start = 0, at_end = slow_distance(curve, i, j, i, 1);
    for (uint32_t k = i + 1; k <= j; k++) {
        at_end = fmax(fmin(at_start, at_end), slow_distance(curve, i, j, k, 1));
        at_start = fmax(at_start, slow_distance(curve, i, j, k, 0));
    }
    return at_end;
}

static const struct {
    const Measure *measure;
    double (*slow)(const Curve *curve, uint32_t i, uint32_t j);
} definitions[] = {
    {&hausdorff_measure, slow_hausdorff},
    {&frechet_measure, slow_frechet},
    {&discrete_frechet_measure, slow_discrete},
    {&sed_measure, slow_sed},
    {&lise_measure, slow_lise},
    {&lssd_measure, slow_lssd},
};

#define EACH_SHORTCUT(i, j)                                                                        \
    for (uint32_t(i) = 0; (i) < COUNT; (i)++)                                                      \
        for (uint32_t(j) = (i) + 1; (j) < COUNT; (j)++)

START_TEST(errors_match_their_definitions) {
    const Curve curve = seeded_curve(_i);
    for (size_t m = 0; m < LENGTH(definitions); m++) {
        const CurveMeasure meter = open_gauge(definitions[m].measure, &curve);
        EACH_SHORTCUT(i, j) {
            const double got = shortcut_error(&meter, i, j),
                         want = definitions[m].slow(&curve, i, j);
            EXPECT(fabs(got - want) < 1e-10, "%s %u-%u: %.17g, not %.17g", meter.measure->name, i,
                   j, got, want);
        }
    }
}
END_TEST

START_TEST(within_agrees_with_error_to_the_last_bit) {
    const Curve curve = seeded_curve(_i);
    for (const Measure *const *measure = measures; *measure; measure++) {
        const CurveMeasure meter = open_gauge(*measure, &curve);
        EACH_SHORTCUT(i, j) {
            const double error = shortcut_error(&meter, i, j);
            const double tolerances[] = {error,        nextafter(error, -1), 0, 0.5 * error,
                                         0.99 * error, 1.01 * error,         1, INFINITY};
            for (size_t k = 0; k < LENGTH(tolerances); k++)
                EXPECT(shortcut_within(&meter, i, j, tolerances[k]) == (error <= tolerances[k]),
                       "%s %u-%u at %.17g", (*measure)->name, i, j, tolerances[k]);
            EXPECT(j > i + 1 || error == 0, "%s: an edge has an error", (*measure)->name);
            EXPECT(!(*measure)->covers_hausdorff || error > slow_hausdorff(&curve, i, j) - 1e-12,
                   "%s %u-%u is below the Hausdorff error", (*measure)->name, i, j);
        }
    }
}
END_TEST

START_TEST(each_bisection_halves_the_excess) {
    const Curve curve = seeded_curve(_i);
    const CurveMeasure exact = open_gauge(&frechet_measure, &curve);
    const CurveMeasure ends = open_gauge(&hausdorff_measure, &curve);
    CurveMeasure interval = open_gauge(&frechet_interval_measure, &curve);
    EACH_SHORTCUT(i, j) {
        const double error = shortcut_error(&exact, i, j);
        EXPECT(frechet_within(&ends, i, j, error), "the oracle depends on the gauge's measure");
        interval.steps = 0;
        const double range = shortcut_error(&interval, i, j) - shortcut_error(&ends, i, j);
        for (interval.steps = 1; interval.steps <= 60; interval.steps *= 3) {
            const double excess = shortcut_error(&interval, i, j) - error;
            EXPECT(excess > -1e-12 && excess < ldexp(range, -(int)interval.steps) + 1e-12,
                   "%u-%u after %u steps: %g", i, j, interval.steps, excess);
        }
    }
}
END_TEST

START_TEST(the_farthest_vertex_has_the_largest_distance) {
    const Curve curve = seeded_curve(_i);
    for (const Measure *const *measure = measures; *measure; measure++) {
        const CurveMeasure meter = open_gauge(*measure, &curve);
        const Matching matching = (*measure)->needs_time ? slow_moment : slow_nearest;
        EACH_SHORTCUT(i, j) {
            if (j == i + 1)
                continue;
            double error;
            const uint32_t k = shortcut_farthest(&meter, i, j, &error);
            EXPECT(k > i && k < j && error == shortcut_error(&meter, i, j), "%u-%u", i, j);
            EXPECT(slow_distance(&curve, i, j, k, matching(&curve, i, j, k)) >
                       slow_largest(&curve, i, j, matching) - 1e-12,
                   "%s %u-%u: %u is not the farthest", (*measure)->name, i, j, k);
        }
    }
}
END_TEST

/* Where x only grows, the area is the integral of the height over the shortcut. */
START_TEST(area_matches_the_integral) {
    enum { SLICES = 400 };
    Random random = {_i};
    double x[COUNT], y[COUNT];
    for (uint32_t k = 0; k < COUNT; k++) {
        x[k] = k;
        y[k] = _i % 2 ? random_below(&random, 3) : 4 * random_unit(&random);
    }
    const CurveMeasure meter = open_gauge(&area_measure, &(Curve){.count = COUNT, .x = x, .y = y});
    EACH_SHORTCUT(i, j) {
        double area = 0;
        for (uint32_t k = i; k < j; k++)
            for (int slice = 0; slice < SLICES; slice++) {
                const double share = (slice + 0.5) / SLICES;
                area += fabs(y[k] + share * (y[k + 1] - y[k]) - y[i] -
                             (k - i + share) / (j - i) * (y[j] - y[i]));
            }
        EXPECT(fabs(pow(shortcut_error(&meter, i, j), 2) - area / SLICES) < 1e-4, "%u-%u", i, j);
    }
}
END_TEST

static const struct {
    const char *measure;
    uint32_t count;
    double x[8], y[8], t[8], squared_error;
} sketches[] = {
    /* Out to 8, back to 2, on to 10: only the order is wrong. */
    {"hausdorff", 4, {0, 8, 2, 10}, {0}, {0}, 0},
    {"frechet", 4, {0, 8, 2, 10}, {0}, {0}, 9},
    {"discrete-frechet", 4, {0, 8, 2, 10}, {0}, {0}, 64},
    /* Past the end and back. */
    {"hausdorff", 3, {0, 13, 10}, {0}, {0}, 9},
    {"lise", 3, {0, 13, 10}, {0}, {0}, 0},
    /* A closed ring in the shape of an L, from a corner that does not see all of it. */
    {"frechet", 7, {3, 3, 1, 1, 0, 0, 3}, {0, 1, 1, 3, 3, 0, 0}, {0}, 18},
    {"area", 7, {3, 3, 1, 1, 0, 0, 3}, {0, 1, 1, 3, 3, 0, 0}, {0}, 5},
    /* A lobe that overhangs both ends, and two that would cancel. */
    {"area", 4, {0, -1, 3, 2}, {0, 2, 2, 0}, {0}, 6},
    {"area", 4, {0, 1, 3, 4}, {0, 2, -2, 0}, {0}, 4},
    /* A wait at the start of a straight road. */
    {"sed", 3, {0, 0, 8}, {0}, {0, 3, 4}, 36},
    /* Fixes with one time count as evenly spaced. */
    {"sed", 4, {0, 1, 2, 3}, {0}, {7, 7, 7, 7}, 0},
    {"lssd", 4, {0, 2, 4, 3}, {0}, {7, 7, 7, 7}, 5},
};

START_TEST(sketches_have_their_known_errors) {
    const Curve curve = {
        .count = sketches[_i].count, .x = sketches[_i].x, .y = sketches[_i].y, .t = sketches[_i].t};
    const CurveMeasure meter = open_gauge(measure_find(sketches[_i].measure), &curve);
    ck_assert_double_eq_tol(shortcut_error(&meter, 0, curve.count - 1),
                            sqrt(sketches[_i].squared_error), 1e-14);
}
END_TEST

START_TEST(area_shrinks_with_the_stretch) {
    const double x[] = {0, 1, 2}, y[] = {0, 8, 0}, xx[] = {0.5, 0.5, 0.5}, xy[3] = {0};
    const CurveMeasure meter = open_gauge(&area_measure, &(Curve){3, x, y, NULL, xx, xy, xx, NULL});
    ck_assert_double_eq(shortcut_error(&meter, 0, 2), sqrt(2));
}
END_TEST

START_TEST(timed_measures_refuse_a_curve_without_time) {
    const double x[] = {0, 1};
    CurveMeasure meter;
    ck_assert_int_eq(
        curve_measure_open(&meter, &sed_measure, &(Curve){.count = 2, .x = x, .y = x}, 0, &arena),
        ZL_INVALID);
}
END_TEST

enum { LONG = 200001 };

/* Vertex k is at `drift` k, and `swing` farther along the same line if k is odd. */
static Curve long_line(double drift, double swing) {
    double *x = TAKE(&arena, double, LONG), *y = TAKE(&arena, double, LONG);
    double *t = TAKE(&arena, double, LONG);
    ck_assert(x && y && t);
    for (uint32_t k = 0; k < LONG; k++) {
        const double along = drift * k + (k + swing < LONG ? swing * (k % 2) : 0);
        x[k] = 500000 + 3 * along;
        y[k] = 6000000 + 4 * along;
        t[k] = 1.7e9 + k;
    }
    return (Curve){.count = LONG, .x = x, .y = y, .t = t};
}

START_TEST(straight_and_still_runs_tie_at_zero_and_split_in_the_middle) {
    const Curve curve = long_line(_i, 0);
    for (const Measure *const *measure = measures; *measure; measure++) {
        const CurveMeasure meter = open_gauge(*measure, &curve);
        double error;
        ck_assert_uint_eq(shortcut_farthest(&meter, 10, LONG - 1, &error), LONG / 2 + 5);
        ck_assert(error == 0 || (*measure == &discrete_frechet_measure && _i > 0));
    }
}
END_TEST

static unsigned sweeps;

static bool counted_conflict(const Curve *curve, uint32_t i, uint32_t j, double leash,
                             Foot pair[2]) {
    sweeps++;
    return kernels_at(0)->conflict(curve, i, j, leash, pair);
}

START_TEST(frechet_takes_few_sweeps_on_a_long_zigzag) {
    const Curve curve = long_line(1, 7);
    Random random = {1};
    for (uint32_t k = 1; _i > 0 && k + 1 < LONG; k++)
        ((double *)curve.y)[k] += 20 * random_unit(&random);
    CurveMeasure meter = open_gauge(&frechet_measure, &curve);
    Kernels counting = *meter.kernels;
    counting.conflict = counted_conflict;
    meter.kernels = &counting;
    sweeps = 0;
    const double error = shortcut_error(&meter, 0, LONG - 1);
    ck_assert(_i > 0 ? error > 15 : fabs(error - 15) < 1e-9);
    ck_assert(sweeps >= 1 && sweeps <= 6);
    sweeps = 0;
    ck_assert(shortcut_within(&meter, 0, LONG - 1, 1.001 * error));
    ck_assert(!shortcut_within(&meter, 0, LONG - 1, 0.999 * error));
    ck_assert_uint_le(sweeps, 2);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, NULL, release);
    tcase_add_loop_test(tests, errors_match_their_definitions, 0, SEEDS);
    tcase_add_loop_test(tests, within_agrees_with_error_to_the_last_bit, 0, SEEDS);
    tcase_add_loop_test(tests, each_bisection_halves_the_excess, 0, SEEDS);
    tcase_add_loop_test(tests, the_farthest_vertex_has_the_largest_distance, 0, SEEDS);
    tcase_add_loop_test(tests, area_matches_the_integral, 0, 4);
    tcase_add_loop_test(tests, sketches_have_their_known_errors, 0, LENGTH(sketches));
    tcase_add_test(tests, area_shrinks_with_the_stretch);
    tcase_add_test(tests, timed_measures_refuse_a_curve_without_time);
    tcase_add_loop_test(tests, straight_and_still_runs_tie_at_zero_and_split_in_the_middle, 0, 2);
    tcase_add_loop_test(tests, frechet_takes_few_sweeps_on_a_long_zigzag, 0, 2);
}
