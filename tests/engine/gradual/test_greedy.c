/* The engines of the heap loop, each against a search of all vertices at every step. */
#include "orders.h"

typedef double (*Key)(const ErrorBound *bound, uint32_t i, uint32_t v, uint32_t j);

static double error_key(const ErrorBound *bound, uint32_t i, uint32_t v, uint32_t j) {
    (void)v;
    return bound_error(bound, i, j);
}

static double difference_key(const ErrorBound *bound, uint32_t i, uint32_t v, uint32_t j) {
    return bound_error(bound, i, j) - bound_error(bound, i, v) - bound_error(bound, v, j);
}

static double hops_key(const ErrorBound *bound, uint32_t i, uint32_t v, uint32_t j) {
    (void)bound;
    (void)v;
    return j - i;
}

static Point side(const ErrorBound *bound, uint32_t v, uint32_t end) {
    const Curve *curve = &bound->meter.curve;
    return curve_stretch(curve, v,
                         (Point){curve->x[end] - curve->x[v], curve->y[end] - curve->y[v]});
}

static double area_key(const ErrorBound *bound, uint32_t i, uint32_t v, uint32_t j) {
    const Point a = side(bound, v, i), b = side(bound, v, j);
    return fabs(a.x * b.y - a.y * b.x) / 2;
}

static double weighted_key(const ErrorBound *bound, uint32_t i, uint32_t v, uint32_t j) {
    const Point a = side(bound, v, i), b = side(bound, v, j);
    return area_key(bound, i, v, j) * (1 - 0.7 * cos(atan2(a.y, a.x) - atan2(b.y, b.x)));
}

/* Each removal's key is at most `factor` times the least, or else at most `floor`. */
static void check_choices(const Method *method, Key key, double factor, double floor) {
    Worker worker = {0};
    for (uint32_t number = 0; number < 42; number++) {
        const Curve curve = nth_curve(number, 3 + number, &worker);
        const Result result = result_of(method, &curve, &worker);
        bool gone[MOST] = {0};
        const ErrorBound bound = bound_of(method, &curve, &worker);
        for (uint32_t step = 0; step + 2 < curve.count; step++) {
            double least = INFINITY, chosen = INFINITY;
            for (uint32_t v = 1; v + 1 < curve.count; v = kept_after(gone, v)) {
                const double own =
                    gone[v] ? INFINITY : key(&bound, kept_before(gone, v), v, kept_after(gone, v));
                least = fmin(least, own);
                chosen = v == result.vertex[step] ? own : chosen;
            }
            EXPECT(chosen <= factor * least + 1e-9 || chosen <= floor,
                   "%s, %s, curve %u, step %u: %g for %g", method->engine->name,
                   method->measure->name, number, step, chosen, least);
            gone[result.vertex[step]] = true;
        }
        arena_finish(&worker.arena);
    }
}

START_TEST(the_least_key_goes) {
    static const struct {
        const char *engine;
        Key key;
    } cases[] = {{"greedy", error_key},
                 {"greedy-diff", difference_key},
                 {"hops", hops_key},
                 {"vw", area_key},
                 {"vw-weighted", weighted_key}};
    for (size_t c = 0; c < LENGTH(cases); c++)
        for (const Measure *const *measure = measures; *measure; measure++) {
            const Method method = method_of(cases[c].engine, (*measure)->name, "");
            check_choices(&method, cases[c].key, 1, -INFINITY);
        }
}
END_TEST

START_TEST(b_greedy_is_within_its_base_of_the_least_error_or_below_its_backstop) {
    for (const Measure *const *measure = measures; *measure; measure++) {
        Method method = method_of("b-greedy", (*measure)->name, "backstop=1e-12");
        check_choices(&method, error_key, 2, 0);
        method = method_of("b-greedy", (*measure)->name, "base=1.05 backstop=0.2");
        check_choices(&method, error_key, 1.05, 0.2);
    }
}
END_TEST

static double frechet_sum(const char *engine, const char *settings, const Curve *curve,
                          Worker *worker) {
    const Method method = method_of(engine, "frechet", settings);
    return result_of(&method, curve, worker).objectives[OBJECTIVE_SUM];
}

START_TEST(b_greedy_obeys_its_options) {
    Worker worker = {0};
    const Curve curve = nth_curve(CURVE_WALK, 300, &worker);
    const double greedy = frechet_sum("greedy", "", &curve, &worker);
    const double hops = frechet_sum("hops", "", &curve, &worker);
    const double fine = frechet_sum("b-greedy", "base=1.01 backstop=1e-320", &curve, &worker);
    ck_assert_double_eq_tol(fine, greedy, 0.01 * greedy);
    ck_assert_double_gt(frechet_sum("b-greedy", "base=8", &curve, &worker), 1.03 * greedy);
    ck_assert_double_eq(frechet_sum("b-greedy", "backstop=1e9", &curve, &worker), hops);
    arena_finish(&worker.arena);
}
END_TEST

/* Long enough for several batches. The least error goes, then the shortest span. */
static void check_long_greedy(CurveKind kind) {
    enum { COUNT = 5000 };
    static uint32_t vertex[COUNT], before[COUNT], after[COUNT];
    static double error[COUNT], keys[COUNT];
    Worker worker = {0};
    const Curve curve = nth_curve(kind, COUNT, &worker);
    const Method method = method_of("greedy", "hausdorff", "");
    const CurveMeasure meter = bound_of(&method, &curve, &worker).meter;
    ck_assert_ok(run_order(&method, &curve, &worker, &(Order){vertex, error}));
    for (uint32_t v = 0; v < COUNT; v++) {
        before[v] = v - 1;
        after[v] = v + 1;
        keys[v] = v > 0 && v + 1 < COUNT ? shortcut_error(&meter, v - 1, v + 1) : INFINITY;
    }
    for (uint32_t step = 0; step + 2 < COUNT; step++) {
        uint32_t best = vertex[step];
        for (uint32_t v = after[0]; v + 1 < COUNT; v = after[v])
            if (keys[v] < keys[best] ||
                (keys[v] == keys[best] && after[v] - before[v] < after[best] - before[best]))
                best = v;
        EXPECT(vertex[step] == best && error[step] == keys[best], "step %u", step);
        const uint32_t i = before[best], j = after[best];
        after[i] = j;
        before[j] = i;
        keys[i] = i > 0 ? shortcut_error(&meter, before[i], j) : INFINITY;
        keys[j] = j + 1 < COUNT ? shortcut_error(&meter, i, after[j]) : INFINITY;
    }
    arena_finish(&worker.arena);
}

START_TEST(batches_give_the_order_of_one_heap) {
    check_long_greedy(CURVE_WALK);
    check_long_greedy(CURVE_GRID);
    check_long_greedy(CURVE_REPEATS);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_least_key_goes);
    tcase_add_test(tests, b_greedy_is_within_its_base_of_the_least_error_or_below_its_backstop);
    tcase_add_test(tests, b_greedy_obeys_its_options);
    tcase_add_test(tests, batches_give_the_order_of_one_heap);
}
