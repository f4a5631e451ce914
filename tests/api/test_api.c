/* What a program gets through the public header. */
#include "measure/oracles.h"
#include "support/curves.h"
#include "support/suite.h"

#include <stdio.h>
#include <string.h>
#include <zoomline/zoomline.h>

enum { COUNT = 60, SMALL = 9 };

static zl_simplifier *simplifier;
static Arena arena;

static void create(void) {
    simplifier = zl_simplifier_create();
    ck_assert_ptr_nonnull(simplifier);
}

static void destroy(void) {
    zl_simplifier_destroy(simplifier);
    arena_finish(&arena);
}

static Curve set_seeded_line(int seed, uint32_t count, bool timed) {
    Random random = {seed};
    const Curve curve = random_curve(&random, seed % CURVE_KINDS, count, &arena);
    ck_assert_ok(zl_set_line(simplifier, curve.x, curve.y, timed ? curve.t : NULL, count, 1));
    return curve;
}

static void expect_bounded(const Curve *curve, const uint64_t *levels, unsigned level,
                           double tolerance, const char *engine) {
    for (uint32_t i = 0, j = 1; j < curve->count; j++)
        if (levels[j] >> level & 1) {
            EXPECT(slow_largest(curve, i, j, slow_nearest) <= tolerance + 1e-9, "%s: %u-%u", engine,
                   i, j);
            i = j;
        }
}

START_TEST(every_engine_keeps_its_traits_with_tolerances_in_any_order) {
    static const double tolerances[] = {0.8, INFINITY, 0, 0.3};
    static const unsigned fine_to_coarse[] = {2, 3, 0, 1};
    const char *engine;
    for (size_t index = 0; (engine = zl_engine_name(index)); index++) {
        const unsigned traits = zl_traits(engine);
        ck_assert_ok(zl_set_engine(simplifier, engine, NULL));
        const Curve curve = set_seeded_line(_i, SMALL, false);
        uint64_t levels[SMALL];
        ck_assert_int_eq(zl_rank(simplifier, NULL, NULL),
                         traits & ZL_TRAIT_RANKS ? ZL_OK : ZL_INVALID);
        ck_assert_int_eq(zl_levels(simplifier, tolerances, 4, levels),
                         traits & ZL_TRAIT_LEVELS ? ZL_OK : ZL_INVALID);
        if (!(traits & ZL_TRAIT_LEVELS))
            continue;
        EXPECT(levels[0] == 15 && levels[SMALL - 1] == 15, "%s: an end is missing", engine);
        for (unsigned level = 0; level < 4 && (traits & ZL_TRAIT_BOUNDED); level++)
            expect_bounded(&curve, levels, level, tolerances[level], engine);
        for (unsigned v = 0; v < SMALL && (traits & ZL_TRAIT_NESTED); v++)
            for (unsigned k = 1; k < 4; k++)
                EXPECT((levels[v] >> fine_to_coarse[k] & 1) <=
                           (levels[v] >> fine_to_coarse[k - 1] & 1),
                       "%s: vertex %u is not nested", engine, v);
    }
}
END_TEST

START_TEST(unnested_levels_are_those_made_alone) {
    static const double tolerances[] = {1.5, 0.4, 0.8};
    ck_assert_ok(zl_set_engine(simplifier, "optimal", NULL));
    set_seeded_line(_i, COUNT, false);
    uint64_t levels[COUNT];
    ck_assert_ok(zl_levels(simplifier, tolerances, 3, levels));
    for (unsigned level = 0; level < 3; level++) {
        uint32_t kept[COUNT];
        size_t count = 0, next = 0;
        ck_assert_ok(zl_simplify(simplifier, tolerances[level], kept, &count));
        for (uint32_t v = 0; v < COUNT; v++)
            if (levels[v] >> level & 1)
                EXPECT(next < count && kept[next++] == v, "vertex %u", v);
        ck_assert_uint_eq(next, count);
    }
}
END_TEST

START_TEST(the_last_of_64_levels_has_its_bit) {
    const double x[] = {0, 1, 2}, y[] = {0, 0.5, 0};
    double tolerances[ZL_MAX_LEVELS];
    for (int level = 0; level < ZL_MAX_LEVELS; level++)
        tolerances[level] = ZL_MAX_LEVELS - 1 - level;
    uint64_t levels[3];
    ck_assert_ok(zl_set_line(simplifier, x, y, NULL, 3, 1));
    ck_assert_ok(zl_levels(simplifier, tolerances, ZL_MAX_LEVELS, levels));
    ck_assert(levels[0] == UINT64_MAX && levels[1] == UINT64_C(1) << 63);
}
END_TEST

START_TEST(cutting_the_errors_gives_what_simplify_does) {
    ck_assert_ok(zl_set_engine(simplifier, "greedy", NULL));
    set_seeded_line(_i, COUNT, _i % 2);
    uint32_t ranks[COUNT], kept[COUNT];
    double errors[COUNT];
    ck_assert_ok(zl_rank(simplifier, ranks, errors));
    ck_assert(ranks[0] == COUNT && ranks[COUNT - 1] == COUNT && errors[0] == ZL_NEVER);
    for (uint32_t cut = 1; cut + 1 < COUNT; cut++) {
        size_t count = 0, next = 0;
        ck_assert_ok(zl_simplify(simplifier, errors[cut], kept, &count));
        for (uint32_t v = 0; v < COUNT; v++) {
            EXPECT(ranks[v] < ranks[cut] || errors[v] >= errors[cut], "errors decrease at %u", v);
            if (errors[v] > errors[cut])
                EXPECT(next < count && kept[next++] == v, "vertex %u at cut %u", v, cut);
        }
        EXPECT(next == count, "%zu vertices, not %zu", count, next);
    }
}
END_TEST

START_TEST(the_index_gives_the_highest_ranks) {
    ck_assert_ok(zl_set_engine(simplifier, "vw", NULL));
    set_seeded_line(_i, COUNT, false);
    uint32_t ranks[COUNT], alone[COUNT], lists[2][COUNT];
    ck_assert_ok(zl_rank(simplifier, ranks, NULL));
    zl_index *index = NULL;
    ck_assert_ok(zl_index_create(ranks, COUNT, &index));
    for (size_t size = 2; size <= COUNT; size++) {
        ck_assert_ok(zl_index_extract(index, size, alone));
        ck_assert_ok(zl_index_extract_many(index, (size_t[]){20, size}, 2,
                                           (uint32_t *[]){lists[0], lists[1]}));
        ck_assert_mem_eq(alone, lists[1], size * sizeof *alone);
        for (uint32_t v = 0, next = 0; v < COUNT; v++)
            if (ranks[v] > COUNT - size)
                EXPECT(alone[next++] == v, "vertex %u at size %zu", v, size);
    }
    zl_index_destroy(index);
}
END_TEST

static double shortcut_error(size_t i, size_t j) {
    double error = -1;
    ck_assert_ok(zl_shortcut_error(simplifier, i, j, &error));
    return error;
}

START_TEST(errors_follow_the_measure_and_the_line) {
    double xyt[] = {0, 0, 0, 8, 0, 1, 2, 0, 2, 10, 0, 10};
    ck_assert_ok(zl_set_line(simplifier, xyt, xyt + 1, NULL, 4, 3));
    ck_assert_double_eq(shortcut_error(0, 3), 0);
    bool within = true;
    ck_assert(zl_frechet_within(simplifier, 0, 3, 2.9, &within) == ZL_OK && !within);
    ck_assert(zl_frechet_within(simplifier, 0, 3, 3, &within) == ZL_OK && within);

    ck_assert_ok(zl_set_line(simplifier, xyt, xyt + 1, xyt + 2, 4, 3));
    memset(xyt, 0, sizeof xyt);
    ck_assert_double_eq(shortcut_error(0, 3), 7);
    ck_assert_ok(zl_set_engine(simplifier, "dp", "frechet"));
    ck_assert_double_eq(shortcut_error(0, 3), 3);
}
END_TEST

START_TEST(an_option_takes_effect_until_the_engine_is_set_again) {
    const double x[] = {0, 8, 2, 10}, y[] = {0, 1, 2, 0};
    ck_assert_ok(zl_set_line(simplifier, x, y, NULL, 4, 1));
    ck_assert_ok(zl_set_engine(simplifier, "greedy", "frechet-interval"));
    const double preset = shortcut_error(0, 3);
    ck_assert_ok(zl_set_option(simplifier, "steps=1"));
    ck_assert_double_gt(shortcut_error(0, 3), preset);
    ck_assert_ok(zl_set_engine(simplifier, "greedy", "frechet-interval"));
    ck_assert_double_eq(shortcut_error(0, 3), preset);
}
END_TEST

/* The steps' errors are 2, 1 and 8; the first two are drawn together. */
START_TEST(objectives_of_a_sketch) {
    const double x[] = {0, 0, 0, 0, 0}, y[] = {0, 8, 6, 7, 0};
    ck_assert_ok(zl_set_line(simplifier, x, y, NULL, 5, 1));
    double values[6];
    ck_assert_ok(zl_objectives(simplifier, (uint32_t[]){0, 1, 3, 2, 0}, values, 6));
    ck_assert_double_eq(values[ZL_OBJECTIVE_MAX], 8);
    ck_assert_double_eq(values[ZL_OBJECTIVE_SUM], 2 + 1 + 8);
    ck_assert_double_eq(values[ZL_OBJECTIVE_SMA], 2 + 2 + 8);
    ck_assert_double_eq(values[ZL_OBJECTIVE_SMT], 2 + 2 + 8);
    ck_assert_double_eq(values[ZL_OBJECTIVE_SSA], 2 + 3 + 8);
    ck_assert_double_eq(values[ZL_OBJECTIVE_SST], 2 + 3 + 11);
}
END_TEST

START_TEST(two_vertices_both_stay) {
    set_seeded_line(0, 2, false);
    uint32_t numbers[2];
    size_t count = 0;
    ck_assert_ok(zl_simplify(simplifier, INFINITY, numbers, &count));
    ck_assert(count == 2 && numbers[0] == 0 && numbers[1] == 1);
    ck_assert_ok(zl_set_engine(simplifier, "greedy", NULL));
    double values[2];
    ck_assert_ok(zl_rank(simplifier, numbers, values));
    ck_assert(numbers[0] == 2 && numbers[1] == 2 && values[1] == ZL_NEVER);
    ck_assert_ok(zl_objectives(simplifier, numbers, values, 1));
    ck_assert(values[0] == 0 && values[1] == ZL_NEVER);
    zl_index *index = NULL;
    ck_assert_ok(zl_index_create(numbers, 2, &index));
    ck_assert_ok(zl_index_extract(index, 2, numbers));
    ck_assert(numbers[0] == 0 && numbers[1] == 1);
    zl_index_destroy(index);
}
END_TEST

START_TEST(threads_do_not_change_the_ranks) {
    enum { LONG = 200 };
    uint32_t ranks[2][LONG];
    ck_assert_ok(zl_set_engine(simplifier, "min-sum", NULL));
    set_seeded_line(CURVE_GRID, LONG, false);
    ck_assert_ok(zl_rank(simplifier, ranks[0], NULL));
    ck_assert_ok(zl_set_threads(simplifier, 3));
    ck_assert_ok(zl_rank(simplifier, ranks[1], NULL));
    ck_assert_mem_eq(ranks[0], ranks[1], sizeof ranks[0]);
}
END_TEST

START_TEST(everything_listed_is_described_and_accepted) {
    ck_assert_str_eq(zl_version(), ZL_VERSION);
    const char *name, *option;
    for (size_t index = 0; (name = zl_engine_name(index)); index++) {
        ck_assert(zl_describe(name, NULL, ZL_TOPIC_SUMMARY) &&
                  zl_describe(name, NULL, ZL_TOPIC_COST));
        ck_assert_ok(zl_set_engine(simplifier, name, zl_describe(name, NULL, ZL_TOPIC_DEFAULT)));
        for (size_t k = 0; (option = zl_option_name(name, k)); k++) {
            char setting[100];
            snprintf(setting, sizeof setting, "%s=%s", option,
                     zl_describe(name, option, ZL_TOPIC_DEFAULT));
            ck_assert_ok(zl_set_option(simplifier, setting));
        }
    }
    for (size_t index = 0; (name = zl_measure_name(index)); index++) {
        ck_assert_int_eq(zl_set_engine(simplifier, name, NULL), ZL_INVALID);
        ck_assert_ok(zl_set_engine(simplifier, "greedy", name));
        ck_assert(!zl_describe(name, NULL, ZL_TOPIC_GIVES_UP) ==
                  !!(zl_traits(name) & ZL_TRAIT_BOUNDED));
    }
    ck_assert_uint_eq(zl_traits("sed"), ZL_TRAIT_BOUNDED | ZL_TRAIT_NEEDS_TIME);
    ck_assert_str_eq(zl_option_name("frechet-interval", 0), "steps");
    ck_assert(!zl_option_name("frechet-interval", 1) && !zl_option_name("none", 0));
    ck_assert(!zl_describe("dp", "none", ZL_TOPIC_SUMMARY) && !zl_describe("dp", NULL, 7));
    ck_assert(zl_traits("none") == 0 && zl_traits(NULL) == 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, create, destroy);
    tcase_add_loop_test(tests, every_engine_keeps_its_traits_with_tolerances_in_any_order, 0,
                        CURVE_KINDS);
    tcase_add_loop_test(tests, unnested_levels_are_those_made_alone, 0, 2);
    tcase_add_test(tests, the_last_of_64_levels_has_its_bit);
    tcase_add_loop_test(tests, cutting_the_errors_gives_what_simplify_does, 0, CURVE_KINDS);
    tcase_add_loop_test(tests, the_index_gives_the_highest_ranks, 0, 2);
    tcase_add_test(tests, errors_follow_the_measure_and_the_line);
    tcase_add_test(tests, an_option_takes_effect_until_the_engine_is_set_again);
    tcase_add_test(tests, objectives_of_a_sketch);
    tcase_add_test(tests, two_vertices_both_stay);
    tcase_add_test(tests, threads_do_not_change_the_ranks);
    tcase_add_test(tests, everything_listed_is_described_and_accepted);
}
