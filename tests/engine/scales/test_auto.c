#include "levels.h"

#include "engine/objectives.h"

/* A synthetic track with noise, which turns slowly enough for links to span many vertices. */
static Curve noisy_track(unsigned seed, uint32_t count, Arena *arena) {
    Random random = {seed};
    double *x, *y, *t = TAKE(arena, double, count), heading = 0;
    Curve curve = blank_curve(count, arena, &x, &y);
    EXPECT(t, "out of memory");
    Point at = {5e5, 53e5};
    for (uint32_t k = 0; k < count; k++) {
        heading += 0.5 * (random_unit(&random) - 0.5);
        at = (Point){at.x + 5 * cos(heading), at.y + 5 * sin(heading)};
        x[k] = at.x + 3 * random_unit(&random);
        y[k] = at.y + 3 * random_unit(&random);
        t[k] = 1.7e9 + k;
    }
    curve.t = t;
    return curve;
}

START_TEST(one_level_is_close_to_optimal) {
    Worker worker = {0};
    const Measure *const tested[] = {&hausdorff_measure, &frechet_measure, &sed_measure,
                                     &lssd_measure};
    const Method automatic = method_for("auto", tested[_i]),
                 optimal = method_for("optimal", tested[_i]);
    const Curve curve = noisy_track(1, 25000, &worker.arena);
    const double tolerances[] = {2, 40};
    for (size_t i = 0; i < LENGTH(tolerances); i++)
        ck_assert_double_le(solve(&automatic, &curve, &tolerances[i], 1, &worker).total,
                            1.03 * solve(&optimal, &curve, &tolerances[i], 1, &worker).total);
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(five_levels_are_close_to_progressive) {
    Worker worker = {0};
    const Method automatic = method_for("auto", NULL), exact = method_for("progressive", NULL);
    const Curve curve = noisy_track(2, 20000, &worker.arena);
    const double tolerances[] = {3, 6, 12, 24, 48};
    const Levels found = solve(&automatic, &curve, tolerances, 5, &worker);
    const Levels best = solve(&exact, &curve, tolerances, 5, &worker);
    ck_assert_uint_ge(found.total, best.total);
    ck_assert_double_le(found.total, 1.03 * best.total);
    for (unsigned level = 0; level < 5; level++)
        ck_assert_double_le(found.links[level], 1.08 * best.links[level]);
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(short_arcs_are_solved_exactly) {
    Worker worker = {0};
    const Method automatic = method_for("auto", NULL), exact = method_for("progressive", NULL);
    const Method stepwise = method_for("bottom-up", NULL);
    const double tolerances[] = {1, 2, 4, 8};
    for (unsigned seed = 0; seed < 200; seed++) {
        const Curve few = seeded_curve(seed, 64, &worker.arena);
        ck_assert_uint_eq(solve(&automatic, &few, tolerances, 4, &worker).total,
                          solve(&exact, &few, tolerances, 4, &worker).total);
        const Curve more = seeded_curve(seed, 256, &worker.arena);
        ck_assert_uint_eq(solve(&automatic, &more, &tolerances[seed % 4], 1, &worker).total,
                          solve(&stepwise, &more, &tolerances[seed % 4], 1, &worker).total);
    }
    arena_finish(&worker.arena);
}
END_TEST

/* The second weight makes a total that single precision cannot count. Both put one level first. */
START_TEST(heavy_weights_lose_no_vertex_of_a_light_level) {
    Worker worker = {0};
    Method exact = method_for("progressive", NULL), automatic = method_for("auto", NULL);
    const Curve curve = noisy_track(4, 20000, &worker.arena);
    const double tolerances[] = {2, 4};
    exact.per_level[0] = 100;
    const Levels light = solve(&exact, &curve, tolerances, 2, &worker);
    exact.per_level[0] = 50000;
    const Levels heavy = solve(&exact, &curve, tolerances, 2, &worker);
    ck_assert_uint_eq(heavy.links[0], solve(&exact, &curve, tolerances, 1, &worker).total);
    ck_assert_uint_eq(heavy.links[1], light.links[1]);
    automatic.per_level[1] = 100;
    ck_assert_double_le(solve(&automatic, &curve, tolerances, 2, &worker).links[1],
                        1.01 * solve(&exact, &curve, &tolerances[1], 1, &worker).total);
    arena_finish(&worker.arena);
}
END_TEST

START_TEST(awkward_curves_stay_within_the_tolerances) {
    Worker worker = {0};
    const double tolerances[] = {0, 1, 1, 3, 40, INFINITY};
    for (unsigned seed = 0; seed < CURVE_KINDS; seed++) {
        const Method method = method_for("auto", measures[_i]);
        const Curve curve = seeded_curve(seed, 400, &worker.arena);
        const Levels levels = solve(&method, &curve, tolerances, LENGTH(tolerances), &worker);
        ck_assert_uint_eq(levels.links[5], 1);
        ck_assert_uint_le(levels.links[3], levels.links[0]);
    }
    arena_finish(&worker.arena);
}
END_TEST

/* Three straight, zigzag or standing runs, with corners between them. */
START_TEST(long_plain_runs_keep_few_vertices) {
    enum { RUN = 30000 };
    Worker worker = {0};
    double *x, *y;
    const Curve curve = blank_curve(3 * RUN, &worker.arena, &x, &y);
    for (uint32_t k = 0; k < curve.count; k++) {
        const uint32_t run = k / RUN;
        const double along = _i == 2 ? RUN * (run + 1) / 2.0 : k % RUN,
                     zigzag = _i == 1 ? k % 2 * 0.5 : 0;
        x[k] = run == 0 ? along : run == 1 ? RUN + zigzag : RUN - along;
        y[k] = run == 0 ? zigzag : run == 1 ? along : RUN + zigzag;
    }
    const Method method = method_for("auto", NULL);
    const Levels levels = solve(&method, &curve, (double[]){1, 2, 4}, 3, &worker);
    ck_assert_uint_le(levels.links[0], 3);
    arena_finish(&worker.arena);
}
END_TEST

/* The second pair of tolerances is too far apart for one piece to serve both. */
START_TEST(threads_change_nothing) {
    Pool *pool;
    Worker alone = {0};
    ck_assert_ok(pool_create(3, NULL, &pool));
    const Method method = method_for("auto", NULL);
    const Curve curve = noisy_track(3, _i ? 400000 : 50000, &alone.arena);
    const double tolerances[] = {_i ? 8 : 3, _i ? 4000 : 10};
    const Levels shared = solve(&method, &curve, tolerances, 2, pool_main_worker(pool));
    ck_assert_mem_eq(shared.depth, solve(&method, &curve, tolerances, 2, &alone).depth,
                     curve.count);
    ck_assert_double_le(shared.links[0], 1.1 * solve(&method, &curve, tolerances, 1, &alone).total);
    pool_destroy(pool);
    arena_finish(&alone.arena);
}
END_TEST

/* The links that the cut of the engine's order at each tolerance has, added up over those. */
static double links_of_cuts(const char *engine, const Measure *measure, const Curve *curve,
                            Worker *worker) {
    const Method method = method_for(engine, measure);
    const uint32_t steps = curve->count - 2;
    Order order = {TAKE(&worker->arena, uint32_t, steps), TAKE(&worker->arena, double, steps)};
    Order again = {order.vertex, TAKE(&worker->arena, double, steps)};
    ErrorBound bound;
    ck_assert_ok(run_order(&method, curve, worker, &order));
    ck_assert_ok(bound_open(&bound, &method, curve, &worker->arena));
    ck_assert_ok(order_measure(&bound.meter, worker, &again));
    for (uint32_t step = 0; step < steps; step++)
        EXPECT(order.error[step] >= again.error[step], "step %u understates its error", step);
    ck_assert_ok(order_thresholds(&order, curve->count, steps, &worker->arena, order.error));
    double links = 0;
    for (int power = 0; power < 6; power++)
        for (uint32_t step = 0; step < steps; step++)
            links += order.error[step] > 2.3 * pow(1.7, power);
    return links;
}

START_TEST(cuts_of_its_order_keep_fewer_than_those_of_greedy) {
    Worker worker = {0};
    const Measure *measure = _i ? &sed_measure : &hausdorff_measure;
    const Curve curve = noisy_track(5, 2000, &worker.arena);
    ck_assert_double_le(links_of_cuts("auto", measure, &curve, &worker),
                        0.95 * links_of_cuts("greedy", measure, &curve, &worker));
    for (unsigned seed = 0; seed < 3 * CURVE_KINDS; seed++) {
        const Curve awkward = seeded_curve(seed, 3 + seed * seed % 300, &worker.arena);
        links_of_cuts("auto", measures[seed % measure_count()], &awkward, &worker);
    }
    arena_finish(&worker.arena);
}
END_TEST

/* By Simpson's rule, which is exact for squares. */
static double plain_displacement(const Curve *curve, uint32_t i, uint32_t j) {
    const Point start = curve_point(curve, i), step = point_minus(curve_point(curve, j), start);
    double squares = 0, length = 0;
    for (uint32_t k = i; k < j; k++) {
        const double a = point_cross(step, point_minus(curve_point(curve, k), start));
        const double b = point_cross(step, point_minus(curve_point(curve, k + 1), start));
        const double own = hypot(curve->x[k + 1] - curve->x[k], curve->y[k + 1] - curve->y[k]);
        squares += own * (a * a + (a + b) * (a + b) + b * b) / 6;
        length += own;
    }
    return sqrt(squares / length);
}

/* The least displacement among the paths with the fewest links, from all pairs of vertices. */
static double least_displacement(const Curve *curve, double tolerance, Arena *arena) {
    CurveMeasure meter;
    ck_assert_ok(curve_measure_open(&meter, &hausdorff_measure, curve, 0, arena));
    uint32_t *links = TAKE(arena, uint32_t, curve->count);
    double *least = TAKE(arena, double, curve->count);
    least[0] = links[0] = 0;
    for (uint32_t j = 1; j < curve->count; j++) {
        links[j] = UINT32_MAX;
        for (uint32_t i = 0; i < j; i++) {
            if (links[i] + 1 > links[j] || shortcut_error(&meter, i, j) > tolerance)
                continue;
            const double sum = least[i] + plain_displacement(curve, i, j);
            least[j] = links[i] + 1 < links[j] ? sum : lesser(sum, least[j]);
            links[j] = links[i] + 1;
        }
    }
    return least[curve->count - 1];
}

START_TEST(of_the_fewest_vertices_the_closest_are_kept) {
    static const char *const engines[] = {"auto", "optimal", "bottom-up", "top-down"};
    Worker worker = {0};
    const Method method = method_for(engines[_i], NULL);
    for (unsigned seed = 0; seed < 30; seed++) {
        const Curve curve = noisy_track(seed, _i && seed == 0 ? 700 : 200, &worker.arena);
        const double tolerance = 3 + seed % 10;
        const Levels levels = solve(&method, &curve, &tolerance, 1, &worker);
        double sum = 0;
        for (uint32_t i = 0, j = 1; j < curve.count; j++)
            if (levels.depth[j]) {
                sum += plain_displacement(&curve, i, j);
                i = j;
            }
        ck_assert_double_eq_tol(sum, least_displacement(&curve, tolerance, &worker.arena), 0.1);
    }
    arena_finish(&worker.arena);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, cuts_of_its_order_keep_fewer_than_those_of_greedy, 0, 2);
    tcase_add_loop_test(tests, of_the_fewest_vertices_the_closest_are_kept, 0, 4);
    tcase_add_loop_test(tests, one_level_is_close_to_optimal, 0, 4);
    tcase_add_test(tests, five_levels_are_close_to_progressive);
    tcase_add_test(tests, short_arcs_are_solved_exactly);
    tcase_add_test(tests, heavy_weights_lose_no_vertex_of_a_light_level);
    tcase_add_loop_test(tests, awkward_curves_stay_within_the_tolerances, 0, measure_count());
    tcase_add_loop_test(tests, long_plain_runs_keep_few_vertices, 0, 3);
    tcase_add_loop_test(tests, threads_change_nothing, 0, 2);
}
