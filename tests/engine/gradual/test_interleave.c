/* The merges and the divide and conquer, against the algorithms of Krumbholz 2023 on levels. */
#include "engine/gradual/interleave.h"
#include "orders.h"

#include <stdio.h>

enum { LONGEST = 16 };

typedef enum OracleMerge { EXACT, TOP_DOWN, BOTTOM_UP, MEAN } OracleMerge;

/* The level after each removal; level[0] is zero. */
typedef struct Levels {
    double level[2 * LONGEST];
    uint32_t length;
} Levels;

static double total(const Levels *levels) {
    double sum = 0;
    for (uint32_t step = 1; step <= levels->length; step++)
        sum += levels->level[step];
    return sum;
}

/* Algorithms 10 to 12: the table of least costs, or the levels themselves, decide from the end. */
static Levels merge_backwards(const Levels *left, const Levels *right, OracleMerge way) {
    double table[LONGEST][LONGEST] = {{0}};
    for (uint32_t a = 0; a <= left->length; a++)
        for (uint32_t b = a == 0; b <= right->length; b++)
            table[a][b] = left->level[a] + right->level[b] +
                          lesser(a ? table[a - 1][b] : INFINITY, b ? table[a][b - 1] : INFINITY);
    Levels merged = {.length = left->length + right->length};
    for (uint32_t a = left->length, b = right->length; a + b > 0;) {
        merged.level[a + b] = left->level[a] + right->level[b];
        if (a > 0 && (b == 0 || (way == EXACT ? table[a - 1][b] <= table[a][b - 1]
                                              : left->level[a] >= right->level[b])))
            a--;
        else
            b--;
    }
    return merged;
}

static Levels merge_levels(const Levels *left, const Levels *right, OracleMerge way) {
    if (way != BOTTOM_UP)
        return merge_backwards(left, right, way);
    Levels merged = {.length = left->length + right->length};
    for (uint32_t a = 0, b = 0; a + b < merged.length;) {
        if (a < left->length && (b == right->length || left->level[a + 1] + right->level[b] <=
                                                           left->level[a] + right->level[b + 1]))
            a++;
        else
            b++;
        merged.level[a + b] = left->level[a] + right->level[b];
    }
    return merged;
}

static RemovalChain random_chain(Random *random, double *weight, Levels *levels) {
    *levels = (Levels){.length = random_below(random, LONGEST)};
    for (uint32_t step = 0; step < levels->length; step++) {
        levels->level[step + 1] = random_below(random, 12);
        weight[step] = levels->level[step + 1] - levels->level[step];
    }
    return (RemovalChain){weight, levels->length, levels->level[levels->length]};
}

static double cost_of_path(const Levels *left, const Levels *right, const bool *from_left) {
    double cost = 0;
    for (uint32_t a = 0, b = 0; a + b < left->length + right->length;) {
        *(from_left[a + b] ? &a : &b) += 1;
        EXPECT(a <= left->length && b <= right->length, "the path leaves the table");
        cost += left->level[a] + right->level[b];
    }
    return cost;
}

START_TEST(linear_merges_equal_those_of_the_thesis) {
    Random random = {1};
    for (uint32_t round = 0; round < 9000; round++) {
        const OracleMerge way = round % MEAN;
        double weights[2][LONGEST];
        Levels left, right;
        const RemovalChain a = random_chain(&random, weights[0], &left);
        const RemovalChain b = random_chain(&random, weights[1], &right);
        if (way == EXACT) {
            uint32_t ends[LONGEST];
            smooth_weights(weights[0], a.length, weights[0], ends);
            smooth_weights(weights[1], b.length, weights[1], ends);
        }
        bool from_left[2 * LONGEST];
        const double wait =
            (way == TOP_DOWN ? interleave_top_down : interleave_bottom_up)(a, b, from_left);
        const Levels merged = merge_levels(&left, &right, way);
        EXPECT(close_to(total(&left) + total(&right) + wait, total(&merged)), "round %u", round);
        EXPECT(cost_of_path(&left, &right, from_left) == total(&merged), "round %u", round);
    }
}
END_TEST

static double estimate_of(const Levels *left, const Levels *right, OracleMerge way) {
    const double n = left->length, m = right->length;
    if (way == MEAN)
        return (n + m + 1) / (n + 1) * total(left) + (n + m + 1) / (m + 1) * total(right);
    const Levels merged = merge_levels(left, right, way);
    return total(&merged);
}

/* Algorithm 14, which is Algorithm 9 when the estimate is the merge. */
static double divide_and_conquer(const double *errors, Objective objective, OracleMerge merge,
                                 OracleMerge estimate) {
    static Levels cells[LONGEST][LONGEST];
    for (uint32_t length = 2; length < LONGEST; length++)
        for (uint32_t i = 0, j = length; j < LONGEST; i++, j++) {
            double least = INFINITY;
            for (uint32_t k = i + 1; k < j; k++) {
                const Levels *left = &cells[i][k], *right = &cells[k][j];
                const double carried = objective == OBJECTIVE_SST
                                           ? left->level[left->length] + right->level[right->length]
                                           : 0;
                const double cost = estimate_of(left, right, estimate) + carried;
                if (cost >= least)
                    continue;
                least = cost;
                cells[i][j] = merge_levels(left, right, merge);
                cells[i][j].level[++cells[i][j].length] = errors[i * LONGEST + j] + carried;
            }
        }
    return total(&cells[0][LONGEST - 1]);
}

/* On walks and with the summed measure, so that no two choices tie. */
START_TEST(every_merge_and_estimate_equals_the_thesis) {
    static const char *const merges[] = {"exact", "top-down", "bottom-up"};
    static const char *const estimates[] = {"none", "top-down", "bottom-up", "mean"};
    Worker worker = {0};
    for (uint32_t number = 0; number < 240; number++) {
        const OracleMerge merge = number % 3, estimate = number / 3 % 4;
        const Objective objective = number / 12 % 2 ? OBJECTIVE_SSA : OBJECTIVE_SST;
        char settings[64];
        snprintf(settings, sizeof settings, "merge=%s estimate=%s", merges[merge],
                 estimates[estimate]);
        const Method method = method_of(objective_names[objective], "lise", settings);
        const Curve curve = random_curve(&(Random){number}, CURVE_WALK, LONGEST, &worker.arena);
        const double wanted = divide_and_conquer(all_errors(&method, &curve, &worker), objective,
                                                 merge, estimate ? estimate : merge);
        const double value = result_of(&method, &curve, &worker).objectives[objective];
        EXPECT(close_to(value, wanted), "curve %u, %s: %.12g, not %.12g", number, settings, value,
               wanted);
        arena_finish(&worker.arena);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, linear_merges_equal_those_of_the_thesis);
    tcase_add_test(tests, every_merge_and_estimate_equals_the_thesis);
}
