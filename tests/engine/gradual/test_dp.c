#include "orders.h"

static void split(const ErrorBound *bound, uint32_t i, uint32_t j, double tolerance, bool *kept) {
    if (j == i + 1 || bound_error(bound, i, j) <= tolerance)
        return;
    const uint32_t v = shortcut_farthest(&bound->meter, i, j, NULL);
    kept[v] = true;
    split(bound, i, v, tolerance, kept);
    split(bound, v, j, tolerance, kept);
}

static void check_curve(const Method *method, const Curve *curve, Worker *worker) {
    static const double tolerances[] = {0, 0.1, 0.5, 0.5, 1, 2.5, INFINITY};
    uint8_t depth[MOST];
    EXPECT(!run_levels(method, curve, tolerances, LENGTH(tolerances), worker, depth), "failed");
    Result result = result_of(method, curve, worker);
    const uint32_t steps = curve->count - 2;
    double thresholds[MOST];
    EXPECT(!order_thresholds(&(Order){result.vertex, result.error}, curve->count, steps,
                             &worker->arena, thresholds),
           "failed");
    const ErrorBound bound = bound_of(method, curve, worker);
    for (unsigned level = 0; level < LENGTH(tolerances); level++) {
        bool kept[MOST] = {0};
        split(&bound, 0, curve->count - 1, tolerances[level], kept);
        for (uint32_t step = 0; step < steps; step++) {
            const uint32_t v = result.vertex[step];
            EXPECT((depth[v] > level) == kept[v], "%s: level %u", method->measure->name, level);
            EXPECT((thresholds[step] > tolerances[level]) == kept[v], "%s: cut %u",
                   method->measure->name, level);
        }
    }
}

START_TEST(levels_and_cuts_of_the_order_equal_the_recursion) {
    Worker worker = {0};
    for (const Measure *const *measure = measures; *measure; measure++) {
        const Method method = method_of("dp", (*measure)->name, "");
        for (uint32_t number = 0; number < 140; number++) {
            const Curve curve = nth_curve(number, 3 + number % 57, &worker);
            check_curve(&method, &curve, &worker);
            arena_finish(&worker.arena);
        }
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, levels_and_cuts_of_the_order_equal_the_recursion);
}
