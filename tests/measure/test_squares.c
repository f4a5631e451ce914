/* The O(1) measures against direct sums, on tracks in UTM coordinates and epoch seconds. */
#include "measure/measure.h"
#include "oracles.h"
#include "support/curves.h"
#include "support/suite.h"

typedef enum Trip {
    TRIP_WANDER,  /* with noise of metres */
    TRIP_HIGHWAY, /* 3,000 km, straight but for millimetres */
    TRIP_STEADY,  /* exactly straight and steady */
    TRIP_STUCK,   /* the clock stands for 500 fixes at a time */
    TRIP_BURSTS,  /* microseconds between fixes, then years */
    TRIP_LAPS,    /* returns to the same points */
    TRIPS
} Trip;

static double seconds_to_next(Trip trip, uint32_t k, Random *random) {
    switch (trip) {
    case TRIP_HIGHWAY:
    case TRIP_STEADY:
        return 0.125;
    case TRIP_STUCK:
        return k % 500 == 0;
    case TRIP_BURSTS:
        return k % 2000 == 0 ? 3e7 : 0x1p-19;
    default:
        return random_below(random, 20) == 0 ? 0 : 0.5 + 9 * random_unit(random);
    }
}

static Curve make_track(Trip trip, uint32_t count, Random *random, Arena *arena) {
    double *x = TAKE(arena, double, count), *y = TAKE(arena, double, count);
    double *t = TAKE(arena, double, count);
    ck_assert(x && y && t);
    static const double noises[TRIPS] = {[TRIP_WANDER] = 3,
                                         [TRIP_HIGHWAY] = 0.002,
                                         [TRIP_STUCK] = 3,
                                         [TRIP_BURSTS] = 0.002,
                                         [TRIP_LAPS] = 3};
    const double noise = noises[trip];
    Point at = {512345.5, 5432109.25}, velocity = {0.375, 3};
    for (uint32_t k = 0; k < count; k++) {
        if (noise > 1)
            velocity = (Point){0.99 * velocity.x + random_unit(random) - 0.49,
                               0.99 * velocity.y + random_unit(random) - 0.48};
        at = (Point){at.x + velocity.x, at.y + velocity.y};
        const bool again = trip == TRIP_LAPS && k >= 150;
        x[k] = again ? x[k - 150] : at.x + noise * random_unit(random);
        y[k] = again ? y[k - 150] : at.y + noise * random_unit(random);
        t[k] = k ? t[k - 1] + seconds_to_next(trip, k, random) : 1.7e9;
    }
    return (Curve){.count = count, .x = x, .y = y, .t = t};
}

static void compare(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    const double got = shortcut_error(meter, i, j);
    const double want =
        slow_summed(&meter->curve, i, j, meter->measure->needs_time ? slow_moment : slow_foot);
    /* On an exactly straight run the direct sum has only its own rounding. */
    EXPECT(got == 0 ? want < 1e-13 * (j - i) : fabs(got - want) <= 1e-6 * want,
           "%s %u-%u: %.12g, not %.12g", meter->measure->name, i, j, got, want);
}

START_TEST(sums_match_direct_ones_at_every_span) {
    Arena arena = {0};
    Random random = {_i};
    const uint32_t count = _i <= TRIP_HIGHWAY ? 1000000 : 20000;
    const Curve curve = make_track(_i, count, &random, &arena);
    for (int timed = 0; timed < 2; timed++) {
        CurveMeasure meter;
        ck_assert_ok(
            curve_measure_open(&meter, timed ? &lssd_measure : &lise_measure, &curve, 0, &arena));
        compare(&meter, 0, count - 1);
        for (uint32_t span = 1; span < count; span += span < 310 ? 1 : span)
            for (int round = span < 5000 ? 8 : 1; round > 0; round--) {
                const uint32_t i =
                    round == 8 ? count - 1 - span : random_below(&random, count - span);
                compare(&meter, i, i + span);
            }
    }
    arena_finish(&arena);
}
END_TEST

static uint32_t visited;

static double counted_squares(const Curve *curve, uint32_t i, uint32_t j, uint32_t first,
                              uint32_t end, bool timed) {
    visited += end - first;
    return portable_kernels.squares(curve, i, j, first, end, timed);
}

START_TEST(a_long_span_visits_only_its_ends) {
    Arena arena = {0};
    Random random = {_i};
    const Curve curve = make_track(_i / 2, 20000, &random, &arena);
    CurveMeasure meter;
    ck_assert_ok(
        curve_measure_open(&meter, _i % 2 ? &lssd_measure : &lise_measure, &curve, 0, &arena));
    meter.kernels = &(Kernels){.squares = counted_squares};
    visited = 0;
    const double errors = shortcut_error(&meter, 3, 19990) + shortcut_error(&meter, 1001, 1499);
    ck_assert((errors == 0) == (_i / 2 == TRIP_STEADY));
    ck_assert_uint_le(visited, 64);
    arena_finish(&arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, sums_match_direct_ones_at_every_span, 0, TRIPS);
    tcase_add_loop_test(tests, a_long_span_visits_only_its_ends, 0, 2 * TRIP_BURSTS);
}
