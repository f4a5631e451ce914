#include "levels.h"

enum { SMALL = 9, MEDIUM = 70, LEVELS = 3 };

typedef struct Case {
    Curve curve;
    double errors[MEDIUM][MEDIUM];
} Case;

static void case_open(Case *c, const Method *method, Curve curve, Arena *arena) {
    ErrorBound bound;
    c->curve = curve;
    EXPECT(!bound_open(&bound, method, &curve, arena), "no bound");
    for (uint32_t j = 1; j < curve.count; j++)
        for (uint32_t i = 0; i < j; i++)
            c->errors[i][j] = bound_error(&bound, i, j);
}

/* Often an error itself, or a hair below one. */
static void pick_tolerances(const Case *c, Random *random, uint32_t span, double *tolerances) {
    for (unsigned level = 0; level < LEVELS; level++) {
        const uint32_t i = random_below(random, c->curve.count - span);
        const double error = c->errors[i][i + 1 + random_below(random, span)];
        const double factors[] = {1, 1 - 1e-9, 1.3};
        unsigned at = level;
        const double tolerance = error * factors[random_below(random, 3)];
        for (; at > 0 && tolerances[at - 1] > tolerance; at--)
            tolerances[at] = tolerances[at - 1];
        tolerances[at] = tolerance;
    }
}

/* A set of inner vertices has a bit for each, from vertex 1 on. */
static double error_of_set(const Case *c, unsigned set) {
    double worst = 0;
    for (uint32_t i = 0, j = 1; j < c->curve.count; j++) {
        if (j + 1 < c->curve.count && !(set >> (j - 1) & 1))
            continue;
        worst = fmax(worst, c->errors[i][j]);
        i = j;
    }
    return worst;
}

static unsigned all_inner(const Case *c) {
    return (1U << (c->curve.count - 2)) - 1;
}

static unsigned set_at(const Levels *levels, const Case *c, unsigned level) {
    unsigned set = 0;
    for (uint32_t v = 1; v + 1 < c->curve.count; v++)
        set |= (unsigned)(levels->depth[v] > level) << (v - 1);
    return set;
}

/* The least weighted links over all nested sets that hold `least` and lie in `most`. */
static double search_sets(const Case *c, const double *tolerances, const double *weights,
                          unsigned level_count, unsigned least, unsigned most) {
    double best = level_count ? INFINITY : 0;
    for (unsigned set = 0; level_count && set <= most; set++)
        if ((set & most) == set && (set & least) == least && error_of_set(c, set) <= tolerances[0])
            best = fmin(
                best, weights[0] * (__builtin_popcount(set) + 1) +
                          search_sets(c, tolerances + 1, weights + 1, level_count - 1, least, set));
    return best;
}

static uint32_t fewest_links(const Case *c, double tolerance, unsigned least, unsigned most) {
    return (uint32_t)search_sets(c, &tolerance, &(double){1}, 1, least, most);
}

static double weighted(const Levels *levels, const double *weights) {
    double sum = 0;
    for (unsigned level = 0; level < LEVELS; level++)
        sum += weights[level] * levels->links[level];
    return sum;
}

static void check_stepwise(const Case *c, const Measure *measure, const double *tolerances,
                           Worker *worker) {
    const Method optimal = method_for("optimal", measure),
                 upwards = method_for("bottom-up", measure);
    const Method downwards = method_for("top-down", measure);
    const Levels up = solve(&upwards, &c->curve, tolerances, LEVELS, worker);
    const Levels down = solve(&downwards, &c->curve, tolerances, LEVELS, worker);
    for (unsigned level = 0; level < LEVELS; level++) {
        const double tolerance = tolerances[level];
        const unsigned finer = level ? set_at(&up, c, level - 1) : all_inner(c);
        EXPECT(solve(&optimal, &c->curve, &tolerance, 1, worker).total ==
                   fewest_links(c, tolerance, 0, all_inner(c)),
               "optimal");
        EXPECT(up.links[level] == fewest_links(c, tolerance, 0, finer), "bottom-up");
        EXPECT(down.links[level] ==
                   fewest_links(c, tolerance, set_at(&down, c, level + 1), all_inner(c)),
               "top-down");
    }
}

START_TEST(levels_equal_exhaustive_search) {
    Worker worker = {0};
    Case c;
    for (unsigned seed = 0; seed < 150; seed++) {
        Random random = {seed};
        Method method = method_for("progressive", measures[_i]);
        case_open(&c, &method, seeded_curve(seed, SMALL - seed % 5, &worker.arena), &worker.arena);
        double tolerances[LEVELS];
        pick_tolerances(&c, &random, c.curve.count - 1, tolerances);
        for (unsigned level = 0; seed % 2 && level < LEVELS; level++)
            method.per_level[level] = 0.25 * random_below(&random, 20);
        const double best = search_sets(&c, tolerances, method.per_level, LEVELS, 0, all_inner(&c));
        for (int automatic = 0; automatic < 2; automatic++) {
            method.engine = engine_find(automatic ? "auto" : "progressive");
            const Levels levels = solve(&method, &c.curve, tolerances, LEVELS, &worker);
            EXPECT(weighted(&levels, method.per_level) == best, "%s, %s, seed %u",
                   method.engine->name, method.measure->name, seed);
        }
        check_stepwise(&c, measures[_i], tolerances, &worker);
    }
    arena_finish(&worker.arena);
}
END_TEST

/* The paper's recurrence, with Floyd and Warshall's paths. */
static double slow_progressive(const Case *c, const double *tolerances, const double *weights) {
    static double costs[MEDIUM][MEDIUM];
    const uint32_t count = c->curve.count;
    for (unsigned level = 0; level < LEVELS; level++) {
        for (uint32_t j = 1; j < count; j++)
            for (uint32_t i = 0; i < j; i++)
                costs[i][j] = c->errors[i][j] > tolerances[level]
                                  ? INFINITY
                                  : weights[level] + (level ? costs[i][j] : 0);
        for (uint32_t k = 1; k < count; k++)
            for (uint32_t i = 0; i < k; i++)
                for (uint32_t j = k + 1; j < count; j++)
                    costs[i][j] = lesser(costs[i][j], costs[i][k] + costs[k][j]);
    }
    return costs[0][count - 1];
}

START_TEST(progressive_equals_the_plain_recurrence_on_longer_curves) {
    Worker worker = {0};
    Case c;
    for (unsigned seed = 0; seed < 42; seed++) {
        Random random = {seed};
        Method method = method_for("progressive", measures[_i]);
        case_open(&c, &method, seeded_curve(seed, MEDIUM - seed % 9, &worker.arena), &worker.arena);
        double tolerances[LEVELS];
        pick_tolerances(&c, &random, 30, tolerances);
        ck_assert_ok(method_set(&method, seed % 2 ? "weights=1,4,0.5" : "weights=1,1,1", NULL));
        const Levels levels = solve(&method, &c.curve, tolerances, LEVELS, &worker);
        EXPECT(weighted(&levels, method.per_level) ==
                   slow_progressive(&c, tolerances, method.per_level),
               "%s, seed %u", method.measure->name, seed);
    }
    arena_finish(&worker.arena);
}
END_TEST

/*
 * A straight line with steps that miss the tolerances by a hair, so that the sweep cannot be
 * trusted and the errors come from the hulls. A stretch that changes nothing rules those out.
 */
START_TEST(errors_from_hulls_change_no_result) {
    enum { COUNT = 900, MANY = 12 };
    Worker worker = {0};
    double *x, *y, *ones, *zeros, tolerances[MANY];
    Curve curve = blank_curve(COUNT, &worker.arena, &x, &y);
    blank_curve(COUNT, &worker.arena, &ones, &zeros);
    for (uint32_t k = 0; k < COUNT; k++) {
        x[k] = k;
        y[k] = k == COUNT / 2 ? 1 + 1e-9 : k + 1 == COUNT ? 100 : 0;
        ones[k] = 1;
        zeros[k] = 0;
    }
    for (unsigned level = 0; level < MANY; level++)
        tolerances[level] = 1 + level * 0.01;
    const Method method = method_for("progressive", NULL);
    const Levels tabled = solve(&method, &curve, tolerances, MANY, &worker);
    curve.xx = curve.yy = ones;
    curve.xy = zeros;
    ck_assert_mem_eq(tabled.depth, solve(&method, &curve, tolerances, MANY, &worker).depth, COUNT);
    ck_assert_uint_eq(tabled.links[0], 3);
    arena_finish(&worker.arena);
}
END_TEST

/*
 * The least integral over all chains of sets that start with this one, from `tolerance` up to the
 * error of the whole curve's shortcut.
 */
static double search_chains(const Case *c, unsigned set, double tolerance) {
    double best = set ? INFINITY : 0;
    for (unsigned next = 0; next < set; next++) {
        const double change = fmax(tolerance, error_of_set(c, next));
        if ((next & set) == next && change <= c->errors[0][c->curve.count - 1])
            best = fmin(best, __builtin_popcount(set) * (change - tolerance) +
                                  search_chains(c, next, change));
    }
    return best;
}

START_TEST(continuous_equals_exhaustive_search) {
    Worker worker = {0};
    Case c;
    const Method method = method_for("continuous", measures[_i]);
    for (unsigned seed = 0; seed < 70; seed++) {
        case_open(&c, &method, seeded_curve(seed, 8 - seed % 4, &worker.arena), &worker.arena);
        uint32_t vertex[SMALL];
        double error[SMALL], integral = 0, lasts = INFINITY;
        ck_assert_ok(run_order(&method, &c.curve, &worker, &(Order){vertex, error}));
        unsigned set = 0;
        for (uint32_t step = c.curve.count - 2; step-- > 0;) {
            lasts = fmin(lasts, error_of_set(&c, set));
            integral += lasts;
            set |= 1U << (vertex[step] - 1);
        }
        EXPECT(set == all_inner(&c), "seed %u: not a permutation", seed);
        const double best = search_chains(&c, set, 0);
        EXPECT(fabs(integral - best) <= 1e-12 * best, "%s, seed %u: %g, not %g",
               method.measure->name, seed, integral, best);
    }
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(cascade_is_optimal_for_the_level_before) {
    Worker worker = {0};
    const Method cascade = method_for("cascade", NULL), optimal = method_for("optimal", NULL);
    const double tolerances[] = {0.7, 1};
    unsigned exceeded = 0;
    for (unsigned seed = 0; seed < 21; seed++) {
        Random random = {seed};
        const Curve curve = random_curve(&random, seed % CURVE_KINDS, 200, &worker.arena);
        const Levels levels = solve(&cascade, &curve, tolerances, 2, &worker);
        double *x, *y;
        Curve finer = blank_curve(levels.links[0] + 1, &worker.arena, &x, &y);
        ErrorBound bound;
        ck_assert_ok(bound_open(&bound, &cascade, &curve, &worker.arena));
        for (uint32_t v = 0, k = 0, from = 0; v < curve.count; v++) {
            if (levels.depth[v] > 0) {
                x[k] = curve.x[v];
                y[k++] = curve.y[v];
            }
            if (levels.depth[v] > 1 && v > 0) {
                EXPECT(bound_within(&bound, from, v, 1.7), "seed %u: above the sum", seed);
                exceeded += !bound_within(&bound, from, v, 1);
                from = v;
            }
        }
        ck_assert_uint_eq(levels.links[0], solve(&optimal, &curve, tolerances, 1, &worker).total);
        ck_assert_uint_eq(levels.links[1],
                          solve(&optimal, &finer, tolerances + 1, 1, &worker).total);
    }
    ck_assert_uint_gt(exceeded, 0);
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(every_engine_stops_when_cancelled) {
    const atomic_bool cancel = true;
    Worker worker = {.cancel = &cancel};
    const Curve curve = seeded_curve(0, 600, &worker.arena);
    const char *const names[] = {"auto",      "optimal",  "progressive", "continuous",
                                 "bottom-up", "top-down", "cascade",     "curve"};
    for (size_t i = 0; i < LENGTH(names); i++) {
        const Method method = method_for(names[i], NULL);
        uint8_t depth[600];
        CurvePositions positions;
        ck_assert_int_eq(method.engine->positions
                             ? run_positions(&method, &curve, 1, &worker, &positions)
                             : run_levels(&method, &curve, &(double){1}, 1, &worker, depth),
                         ZL_CANCELLED);
    }
    arena_finish(&worker.arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, levels_equal_exhaustive_search, 0, measure_count());
    tcase_add_loop_test(tests, progressive_equals_the_plain_recurrence_on_longer_curves, 0,
                        measure_count());
    tcase_add_loop_test(tests, continuous_equals_exhaustive_search, 0, measure_count());
    tcase_add_test(tests, errors_from_hulls_change_no_result);
    tcase_add_test(tests, cascade_is_optimal_for_the_level_before);
    tcase_add_test(tests, every_engine_stops_when_cancelled);
}
