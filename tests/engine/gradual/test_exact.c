/* The exact engines against all orders, and the bounds of the others. */
#include "engine/gradual/best_split.h"
#include "orders.h"

#include <stdio.h>

typedef struct BruteForce {
    const double *errors;
    uint32_t count;
    bool gone[MOST];
    double least[OBJECTIVE_COUNT];
    double worst_max;
    double sum_at_least_max;
} BruteForce;

static void try_all(BruteForce *brute, uint32_t left, const double *so_far) {
    if (left == 0) {
        if (so_far[OBJECTIVE_MAX] < brute->least[OBJECTIVE_MAX])
            brute->sum_at_least_max = INFINITY;
        if (so_far[OBJECTIVE_MAX] <= brute->least[OBJECTIVE_MAX])
            brute->sum_at_least_max = lesser(brute->sum_at_least_max, so_far[OBJECTIVE_SUM]);
        for (int k = 0; k < OBJECTIVE_COUNT; k++)
            brute->least[k] = lesser(brute->least[k], so_far[k]);
        brute->worst_max = greater(brute->worst_max, so_far[OBJECTIVE_MAX]);
    }
    for (uint32_t v = 1; v + 1 < brute->count; v++) {
        if (brute->gone[v])
            continue;
        double objectives[OBJECTIVE_COUNT];
        memcpy(objectives, so_far, sizeof objectives);
        brute->gone[v] = true;
        add_step(brute->errors, brute->count, brute->gone, v, objectives);
        try_all(brute, left - 1, objectives);
        brute->gone[v] = false;
    }
}

static BruteForce brute_force(const char *measure, const Curve *curve, Worker *worker) {
    const Method method = method_of("greedy", measure, "");
    BruteForce brute = {.errors = all_errors(&method, curve, worker), .count = curve->count};
    for (int k = 0; k < OBJECTIVE_COUNT; k++)
        brute.least[k] = INFINITY;
    try_all(&brute, curve->count - 2, (double[OBJECTIVE_COUNT]){0});
    return brute;
}

static double value_of(const char *engine, const char *measure, const char *settings,
                       Objective objective, const Curve *curve, Worker *worker) {
    const Method method = method_of(engine, measure, settings);
    return result_of(&method, curve, worker).objectives[objective];
}

static void check_optima(const char *measure, const Curve *curve, Worker *worker) {
    const BruteForce brute = brute_force(measure, curve, worker);
    const double *least = brute.least;
    const struct {
        const char *engine, *settings;
        Objective objective;
        double wanted;
    } cases[] = {
        {"min-max", "", OBJECTIVE_MAX, least[OBJECTIVE_MAX]},
        {"min-sum", "", OBJECTIVE_SUM, least[OBJECTIVE_SUM]},
        {"min-sma", "", OBJECTIVE_SMA, least[OBJECTIVE_SMA]},
        {"exhaustive", "objective=max", OBJECTIVE_MAX, least[OBJECTIVE_MAX]},
        {"exhaustive", "objective=sum", OBJECTIVE_SUM, least[OBJECTIVE_SUM]},
        {"exhaustive", "objective=sma", OBJECTIVE_SMA, least[OBJECTIVE_SMA]},
        {"exhaustive", "objective=smt", OBJECTIVE_SMT, least[OBJECTIVE_SMT]},
        {"exhaustive", "objective=ssa", OBJECTIVE_SSA, least[OBJECTIVE_SSA]},
        {"exhaustive", "objective=sst", OBJECTIVE_SST, least[OBJECTIVE_SST]},
        /* Where the order is free the largest error is undone first, which makes SMA equal SUM. */
        {"min-max", "", OBJECTIVE_SMA, brute.sum_at_least_max},
        {"min-sum", "", OBJECTIVE_SMA, least[OBJECTIVE_SUM]},
        {"exhaustive", "objective=max", OBJECTIVE_SMA, brute.sum_at_least_max},
        {"exhaustive", "objective=sum", OBJECTIVE_SMA, least[OBJECTIVE_SUM]},
    };
    for (size_t c = 0; c < LENGTH(cases); c++) {
        const double value = value_of(cases[c].engine, measure, cases[c].settings,
                                      cases[c].objective, curve, worker);
        EXPECT(close_to(value, cases[c].wanted), "case %zu under %s: %.12g, not %.12g", c, measure,
               value, cases[c].wanted);
    }
}

START_TEST(exact_engines_equal_the_best_of_all_orders) {
    Worker worker = {0};
    uint32_t number = 0;
    for (const Measure *const *measure = measures; *measure; measure++)
        for (uint32_t round = 0; round < 60; round++, number++) {
            const Curve curve = nth_curve(number, round < 4 ? 10 : 3 + round % 6, &worker);
            check_optima((*measure)->name, &curve, &worker);
            arena_finish(&worker.arena);
        }
}
END_TEST

START_TEST(the_approximation_bounds_hold_under_frechet) {
    Worker worker = {0};
    for (uint32_t number = 0; number < 280; number++) {
        const uint32_t count = number < 14 ? 10 : 3 + number % 6;
        const Curve curve =
            random_curve(&(Random){number}, number % CURVE_KINDS, count, &worker.arena);
        const BruteForce brute = brute_force("frechet", &curve, &worker);
        const double best = brute.least[OBJECTIVE_SUM] + 1e-12;
        EXPECT(brute.worst_max <= 2 * brute.least[OBJECTIVE_MAX] + 1e-12, "curve %u", number);
        EXPECT(value_of("greedy", "frechet", "", OBJECTIVE_SUM, &curve, &worker) <= 4 * best,
               "curve %u", number);
        for (int half = 3; half <= 6; half++) {
            char setting[32];
            snprintf(setting, sizeof setting, "base=%d.%d", half / 2, half % 2 * 5);
            EXPECT(value_of("b-greedy", "frechet", setting, OBJECTIVE_SUM, &curve, &worker) <=
                       (2 * half + 1.0 / count) * best,
                   "curve %u, %s", number, setting);
        }
        arena_finish(&worker.arena);
    }
}
END_TEST

/* Krumbholz 2023 finds its heuristics optimal on 98 % of small curves or more. */
START_TEST(divide_and_conquer_is_most_often_optimal) {
    enum { ROUNDS = 140 };
    Worker worker = {0};
    for (Objective objective = OBJECTIVE_SMT; objective <= OBJECTIVE_SST; objective++) {
        const char *name = objective_names[objective];
        char setting[32];
        snprintf(setting, sizeof setting, "objective=%s", name);
        uint32_t optimal = 0;
        for (uint32_t number = 0; number < ROUNDS; number++) {
            const Curve curve = nth_curve(number, 12, &worker);
            const double best =
                value_of("exhaustive", "frechet", setting, objective, &curve, &worker);
            const double value = value_of(name, "frechet", "", objective, &curve, &worker);
            EXPECT(value >= best - 1e-9 && value <= 1.05 * best + 1e-9, "%s, curve %u", name,
                   number);
            optimal += close_to(value, best);
            arena_finish(&worker.arena);
        }
        ck_assert_uint_ge(optimal, ROUNDS * 9 / 10);
    }
}
END_TEST

/* The paper's recurrence as it stands; it overwrites the errors. */
static double plain_recurrence(double *table, size_t count, Objective objective) {
    for (size_t length = 2; length < count; length++)
        for (size_t i = 0, j = length; j < count; i++, j++) {
            double best = INFINITY;
            for (size_t k = i + 1; k < j; k++) {
                const double a = table[i * count + k], b = table[k * count + j];
                best = lesser(best, objective == OBJECTIVE_MAX ? greater(a, b) : a + b);
            }
            double *cell = &table[i * count + j];
            *cell = objective == OBJECTIVE_MAX ? greater(*cell, best) : *cell + best;
        }
    return table[count - 1];
}

START_TEST(tiles_give_the_plain_recurrence) {
    static const uint32_t counts[] = {32, 33, 34, 64, 65, 131};
    Worker worker = {0};
    for (uint32_t number = 0; number < 84; number++) {
        const Objective objective = number / 42 ? OBJECTIVE_MAX : OBJECTIVE_SUM;
        const Method method = method_of(number / 42 ? "min-max" : "min-sum", "hausdorff", "");
        const Curve curve = nth_curve(number, counts[number % LENGTH(counts)], &worker);
        const double wanted =
            plain_recurrence(all_errors(&method, &curve, &worker), curve.count, objective);
        EXPECT(close_to(result_of(&method, &curve, &worker).objectives[objective], wanted),
               "curve %u", number);
        arena_finish(&worker.arena);
    }
}
END_TEST

START_TEST(the_vector_search_equals_the_scalar_one) {
    Random random = {1};
    double columns[4][MOST];
    for (uint32_t round = 0; round < 4000; round++) {
        const Splits splits = {.count = 1 + round % 199,
                               .left = {columns[0], columns[1]},
                               .right = {columns[2], columns[3]}};
        const uint32_t range = 1U << round % 11;
        for (size_t column = 0; column < LENGTH(columns); column++)
            for (uint32_t k = 0; k < splits.count; k++)
                columns[column][k] =
                    random_below(&random, 9) ? (double)random_below(&random, range) : INFINITY;
        const SplitCost split_cost = round % (SPLIT_COST_LEFT + 1);
        const SplitChoice fast = best_split(&splits, split_cost, 3);
        const SplitChoice slow = best_split_scalar(&splits, split_cost, 3);
        EXPECT(fast.entry == slow.entry && fast.cost == slow.cost, "round %u", round);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, exact_engines_equal_the_best_of_all_orders);
    tcase_add_test(tests, the_approximation_bounds_hold_under_frechet);
    tcase_add_test(tests, divide_and_conquer_is_most_often_optimal);
    tcase_add_test(tests, tiles_give_the_plain_recurrence);
    tcase_add_test(tests, the_vector_search_equals_the_scalar_one);
}
