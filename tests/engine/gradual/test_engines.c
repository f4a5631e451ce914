/* What holds for every gradual engine, and the baselines' orders. */
#include "orders.h"

/* The first after this one, or after NULL the very first. */
static const Engine *next_with_order(const Engine *previous) {
    for (size_t i = 0; engine_at(i); i++) {
        if (!previous && engine_at(i)->order)
            return engine_at(i);
        if (engine_at(i) == previous)
            previous = NULL;
    }
    return NULL;
}

static uint32_t count_for(const Method *method, uint32_t wanted) {
    const uint32_t limit = method_limit(method, 1);
    return wanted <= limit ? wanted : limit / 2;
}

static void check_order(const Method *method, const Curve *curve, Worker *worker) {
    const Result result = result_of(method, curve, worker);
    const ErrorBound bound = bound_of(method, curve, worker);
    bool gone[MOST] = {0};
    for (uint32_t step = 0; step + 2 < curve->count; step++) {
        const uint32_t v = result.vertex[step];
        EXPECT(v > 0 && v + 1 < curve->count && !gone[v], "%s repeats a vertex",
               method->engine->name);
        gone[v] = true;
        EXPECT(result.error[step] == bound_error(&bound, kept_before(gone, v), kept_after(gone, v)),
               "%s under %s has a wrong error", method->engine->name, method->measure->name);
    }
}

START_TEST(each_vertex_goes_once_with_its_measured_error) {
    Worker worker = {0};
    for (const Engine *engine = NULL; (engine = next_with_order(engine));)
        for (const Measure *const *measure = measures; *measure; measure++) {
            const Method method = method_of(engine->name, (*measure)->name, "");
            for (uint32_t number = 0; number < 2 * CURVE_KINDS; number++) {
                const Curve curve = nth_curve(
                    number, count_for(&method, 2 + number * number / 4 + number % 2 * 20), &worker);
                check_order(&method, &curve, &worker);
                arena_finish(&worker.arena);
            }
        }
}
END_TEST

START_TEST(threads_do_not_change_an_order) {
    Pool *pool = NULL;
    ck_assert_ok(pool_create(3, NULL, &pool));
    Worker alone = {0};
    for (const Engine *engine = NULL; (engine = next_with_order(engine));) {
        const Method method = method_of(engine->name, "frechet", "");
        const Curve curve = nth_curve(CURVE_GRID, count_for(&method, 100), &alone);
        const Result one = result_of(&method, &curve, &alone);
        const Result many = result_of(&method, &curve, pool_main_worker(pool));
        ck_assert_mem_eq(one.vertex, many.vertex, sizeof one.vertex);
    }
    arena_finish(&alone.arena);
    pool_destroy(pool);
}
END_TEST

START_TEST(cancelling_and_size_limits_stop_an_engine) {
    const atomic_bool cancel = true;
    Worker worker = {.cancel = &cancel};
    Result result;
    Order order = {result.vertex, result.error};
    for (const Engine *engine = NULL; (engine = next_with_order(engine));) {
        const Method method = method_of(engine->name, "frechet", "");
        Curve curve = nth_curve(CURVE_WALK, 12, &worker);
        ck_assert_int_eq(run_order(&method, &curve, &worker, &order), ZL_CANCELLED);
        curve.count = method_limit(&method, 1) + 1;
        if (engine->limit)
            ck_assert_int_eq(run_order(&method, &curve, &worker, &order), ZL_TOO_LARGE);
    }
    const Method exact = method_of("min-sum", "frechet", "");
    ck_assert_uint_ge(method_limit(&exact, 1), 5000);
    arena_finish(&worker.arena);
}
END_TEST

static uint64_t visited; /* vertices that the counting measure has been asked about */

static double counting_error(const CurveMeasure *meter, uint32_t i, uint32_t j) {
    visited += j - i;
    return hausdorff_measure.error(meter, i, j);
}

/* Quadratic work would be 10,000 visits a vertex or more. */
START_TEST(ties_do_not_make_the_work_quadratic) {
    enum { COUNT = 40000 };
    static const struct {
        Point step, zigzag;
        uint64_t visits;
    } runs[] = {{{0, 0}, {0, 0}, 60},
                {{1, 2}, {0, 0}, 60},
                {{0.37, 0.91}, {0, 0}, 600},
                {{1, 0}, {0, 1}, 3000},
                {{1, 0}, {7, 0}, 3000}};
    static double x[COUNT], y[COUNT], error[COUNT];
    static uint32_t vertex[COUNT];
    Measure counting = hausdorff_measure;
    counting.error = counting_error;
    counting.within = NULL;
    Worker worker = {0};
    for (size_t run = 0; run < LENGTH(runs); run++) {
        for (uint32_t v = 0; v < COUNT; v++) {
            x[v] = 5e5 + v * runs[run].step.x + v % 2 * runs[run].zigzag.x;
            y[v] = 5e6 + v * runs[run].step.y + v % 2 * runs[run].zigzag.y;
        }
        for (const Engine *engine = NULL; (engine = next_with_order(engine));) {
            if (engine->limit || engine->levels)
                continue;
            Method method = method_of(engine->name, "hausdorff", "");
            method.measure = &counting;
            const Curve curve = {.count = COUNT, .x = x, .y = y};
            visited = 0;
            ck_assert_ok(run_order(&method, &curve, &worker, &(Order){vertex, error}));
            EXPECT(visited > COUNT && visited <= runs[run].visits * COUNT,
                   "%s, run %zu: %g visits a vertex", engine->name, run, (double)visited / COUNT);
        }
    }
    arena_finish(&worker.arena);
}
END_TEST

static Result baseline(const char *engine, const char *settings, uint32_t count) {
    Worker worker = {0};
    const Method method = method_of(engine, "frechet", settings);
    const Curve curve = nth_curve(CURVE_WALK, count, &worker);
    const Result result = result_of(&method, &curve, &worker);
    arena_finish(&worker.arena);
    return result;
}

START_TEST(baselines_have_their_orders) {
    static const uint32_t in_order[] = {1, 2, 3, 4, 5, 6, 7}, tree[] = {7, 5, 3, 1, 6, 2, 4};
    Result result = baseline("in-order", "", 9);
    ck_assert_mem_eq(result.vertex, in_order, sizeof in_order);
    result = baseline("tree", "", 9);
    ck_assert_mem_eq(result.vertex, tree, sizeof tree);

    result = baseline("random", "seed=7", 50);
    const Result again = baseline("random", "seed=7", 50), other = baseline("random", "seed=8", 50);
    ck_assert_mem_eq(result.vertex, again.vertex, sizeof result.vertex);
    ck_assert_mem_ne(result.vertex, other.vertex, sizeof result.vertex);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, each_vertex_goes_once_with_its_measured_error);
    tcase_add_test(tests, threads_do_not_change_an_order);
    tcase_add_test(tests, cancelling_and_size_limits_stop_an_engine);
    tcase_add_test(tests, ties_do_not_make_the_work_quadratic);
    tcase_add_test(tests, baselines_have_their_orders);
}
