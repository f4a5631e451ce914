#include "orders.h"

START_TEST(objectives_and_thresholds_follow_their_definitions) {
    static const char *const engines[] = {"vw", "dp", "greedy"};
    Worker worker = {0};
    for (uint32_t number = 0; number < 600; number++) {
        const uint32_t count = 2 + number % 53, steps = (count - 2) / (number % 4 == 3 ? 2 : 1);
        const Method method = method_of(engines[number % LENGTH(engines)], "hausdorff", "");
        const Curve curve = nth_curve(number, count, &worker);
        const double *errors = all_errors(&method, &curve, &worker);
        Result result = result_of(&method, &curve, &worker);

        bool gone[MOST] = {0};
        double wanted[OBJECTIVE_COUNT] = {0}, largest[MOST], sum;
        for (uint32_t step = 0; step < steps; step++) {
            gone[result.vertex[step]] = true;
            add_step(errors, count, gone, result.vertex[step], wanted);
            active_errors(errors, count, gone, &largest[step], &sum);
        }
        const Order order = {result.vertex, result.error};
        EXPECT(!order_objectives(&order, count, steps, &worker.arena, result.objectives), "failed");
        for (int k = 0; k < OBJECTIVE_COUNT; k++)
            EXPECT(close_to(result.objectives[k], wanted[k]), "curve %u: %s is %g, not %g", number,
                   objective_names[k], result.objectives[k], wanted[k]);

        EXPECT(!order_thresholds(&order, count, steps, &worker.arena, result.error), "failed");
        double least = INFINITY;
        for (uint32_t step = steps; step-- > 0;) {
            least = fmin(least, largest[step]);
            EXPECT(result.error[step] == least, "curve %u, step %u", number, step);
        }
        arena_finish(&worker.arena);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, objectives_and_thresholds_follow_their_definitions);
}
