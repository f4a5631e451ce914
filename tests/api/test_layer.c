/* The calls of zoomline/layer.h: the forms of their results, and what they refuse. */
#include "support/suite.h"

#include <math.h>
#include <string.h>
#include <zoomline/layer.h>

static zl_simplifier *simplifier;
static zl_layer *layer;

static void set_up(void) {
    simplifier = zl_simplifier_create();
    layer = zl_layer_create(simplifier);
    ck_assert_ptr_nonnull(layer);
}

static void tear_down(void) {
    zl_layer_destroy(layer);
    zl_simplifier_destroy(simplifier);
}

#define REFUSED(call, status, words)                                                               \
    do {                                                                                           \
        ck_assert_int_eq(call, status);                                                            \
        EXPECT(strstr(zl_message(simplifier), words), "it says '%s'", zl_message(simplifier));     \
    } while (0)

/* A square whose ring starts in the middle of a side, with a dent of 3 in the opposite side. */
static const double square_x[] = {50, 100, 100, 50, 0, 0, 50};
static const double square_y[] = {0, 0, 100, 97, 100, 0, 0};
static const int32_t square_rings[] = {0, 7}, one_part[] = {0, 1};
static const zl_geometry square = {ZL_POLYGONS, square_x, square_y, 1,    7, square_rings,
                                   1,           one_part, 1,        NULL, 0};

/* A line that bends by 4 around a short one. An empty feature and an empty part lie between. */
static const double bend_x[] = {0, 5, 10, 5, 5}, bend_y[] = {0, 4, 0, 1, 2};
static const int32_t bend_parts[] = {0, 3, 3, 5}, bend_features[] = {0, 1, 1, 3};
static const zl_geometry bend = {ZL_LINES,   bend_x, bend_y,        1, 5, NULL, 0,
                                 bend_parts, 3,      bend_features, 3};

static zl_geometry level_at(double tolerance) {
    zl_geometry level;
    ck_assert_ok(zl_layer_simplify(layer, &tolerance, 1));
    ck_assert_ok(zl_layer_level(layer, 0, &level));
    return level;
}

START_TEST(depths_and_coordinates_describe_the_same_levels) {
    ck_assert_ok(zl_set_engine(simplifier, _i ? "greedy" : "auto", NULL));
    ck_assert_ok(zl_layer_set_geometry(layer, &square));
    ck_assert_ok(zl_layer_simplify(layer, (double[]){1, 5}, 2));
    uint8_t depths[7];
    ck_assert_ok(zl_layer_depths(layer, depths));
    ck_assert_mem_eq(depths, ((uint8_t[]){0, 2, 2, 1, 2, 2, 0}), sizeof depths);
    zl_geometry levels[2];
    for (size_t k = 0; k < 2; k++)
        ck_assert_ok(zl_layer_level(layer, k, &levels[k]));
    for (size_t k = 0; k < 2; k++) {
        const size_t last = 5 - k;
        ck_assert_int_eq(levels[k].vertex_count, last + 1);
        ck_assert_int_eq(levels[k].ring_offsets[1], last + 1);
        ck_assert(levels[k].x[0] == levels[k].x[2 * last] &&
                  levels[k].y[0] == levels[k].y[2 * last]);
    }
}
END_TEST

START_TEST(ranks_leave_the_levels_alone) {
    ck_assert_ok(zl_layer_set_geometry(layer, &square));
    const zl_geometry level = level_at(5);
    ck_assert_ok(zl_set_engine(simplifier, "greedy", NULL));
    double errors[7];
    ck_assert_ok(zl_layer_rank(layer, NULL, errors));
    ck_assert_double_eq_tol(errors[3], 3, 1e-6);
    ck_assert(errors[0] < 1e-6 && errors[6] == errors[0] && errors[1] > 5);
    ck_assert_int_eq(level.ring_offsets[1], 5);
}
END_TEST

START_TEST(a_line_does_not_pass_its_neighbour_unless_allowed) {
    ck_assert_ok(zl_layer_set_geometry(layer, &bend));
    const zl_geometry level = level_at(5);
    ck_assert(level.part_count == 2 && level.feature_count == 3 && !level.ring_offsets);
    ck_assert_int_eq(memcmp(level.part_offsets, ((int32_t[]){0, 3, 5}), 3 * sizeof(int32_t)), 0);
    ck_assert_int_eq(memcmp(level.feature_offsets, ((int32_t[]){0, 1, 1, 2}), 4 * sizeof(int32_t)),
                     0);
    ck_assert_ok(zl_layer_set_topology(layer, ZL_TOPOLOGY_FEATURE));
    ck_assert_int_eq(level_at(5).vertex_count, 4);
}
END_TEST

START_TEST(a_level_can_be_the_next_source) {
    ck_assert_ok(zl_layer_set_geometry(layer, &square));
    const zl_geometry level = level_at(1);
    ck_assert_ok(zl_layer_set_geometry(layer, &level));
    ck_assert_int_eq(level_at(5).vertex_count, 5);
}
END_TEST

START_TEST(an_empty_layer_has_empty_levels) {
    for (size_t k = 0; zl_engine_name(k); k++) {
        if (zl_traits(zl_describe(zl_engine_name(k), NULL, ZL_TOPIC_DEFAULT)) & ZL_TRAIT_NEEDS_TIME)
            continue;
        ck_assert_ok(zl_set_engine(simplifier, zl_engine_name(k), NULL));
        ck_assert_ok(zl_layer_set_geometry(layer, &(zl_geometry){.type = ZL_POLYGONS}));
        const zl_geometry level = level_at(1);
        ck_assert(level.vertex_count == 0 && level.feature_count == 0 && !level.ring_offsets[0]);
    }
}
END_TEST

/* Refuses the square once `change` has been made to a copy of it. */
#define REFUSED_WITH(change, status, words)                                                        \
    do {                                                                                           \
        zl_geometry bad = square;                                                                  \
        bad.change;                                                                                \
        ck_assert_ok(zl_layer_set_geometry(layer, &square));                                       \
        REFUSED(zl_layer_set_geometry(layer, &bad), status, words);                                \
        REFUSED(zl_layer_simplify(layer, (double[]){1}, 1), ZL_INVALID, "no geometry");            \
    } while (0)

START_TEST(bad_offsets_are_refused) {
    static const int32_t late[] = {1, 7}, negative[] = {0, -7}, past[] = {0, 8}, two[] = {0, 2};
    REFUSED_WITH(ring_offsets = late, ZL_INVALID, "ring_offsets starts at 1");
    REFUSED_WITH(ring_offsets = negative, ZL_INVALID, "ring_offsets[1] is -7");
    REFUSED_WITH(ring_offsets = past, ZL_INVALID, "ring_offsets ends at 8");
    REFUSED_WITH(ring_offsets = NULL, ZL_INVALID, "ring_offsets must not be NULL");
    REFUSED_WITH(part_offsets = two, ZL_INVALID, "part_offsets ends at 2");
    REFUSED_WITH(feature_offsets = one_part, ZL_INVALID, "feature_offsets ends at 0");
    REFUSED_WITH(part_count = SIZE_MAX, ZL_TOO_LARGE, "parts");
    zl_geometry hollow = square;
    hollow.ring_offsets = (int32_t[]){0, 7, 7};
    hollow.ring_count = 2;
    hollow.part_offsets = two;
    REFUSED(zl_layer_set_geometry(layer, &hollow), ZL_INVALID, "ring 1 has no vertices");
}
END_TEST

START_TEST(bad_coordinates_are_refused) {
    static const double nan[7] = {[2] = NAN}, infinite[7] = {[3] = INFINITY}, open[7] = {1};
    REFUSED_WITH(x = nan, ZL_INVALID, "vertex 2 has x = nan");
    REFUSED_WITH(y = infinite, ZL_INVALID, "vertex 3 has y = inf");
    REFUSED_WITH(x = open, ZL_INVALID, "ring 0 is open");
    REFUSED_WITH(y = NULL, ZL_INVALID, "NULL");
    REFUSED_WITH(stride = 0, ZL_INVALID, "stride");
    REFUSED_WITH(type = 0, ZL_INVALID, "type");
    REFUSED_WITH(type = ZL_LINES, ZL_INVALID, "lines have no rings");
    REFUSED_WITH(vertex_count = SIZE_MAX, ZL_TOO_LARGE, "vertices");
}
END_TEST

START_TEST(bad_calls_are_refused) {
    zl_geometry level;
    uint8_t depths[7];
    REFUSED(zl_layer_set_geometry(layer, NULL), ZL_INVALID, "NULL");
    ck_assert_ok(zl_layer_set_geometry(layer, &square));
    REFUSED(zl_layer_set_topology(layer, (zl_topology)3), ZL_INVALID, "topology");
    ck_assert_ok(zl_set_engine(simplifier, "progressive", NULL));
    REFUSED(zl_layer_rank(layer, NULL, NULL), ZL_INVALID, "no ranks");
    level_at(1);
    REFUSED(zl_layer_level(layer, 1, &level), ZL_INVALID, "no level 1");
    REFUSED(zl_layer_simplify(layer, (double[]){2, 1}, 2), ZL_INVALID, "increasing");
    REFUSED(zl_layer_depths(layer, depths), ZL_INVALID, "no levels");
    REFUSED(zl_layer_simplify(layer, (double[]){NAN}, 1), ZL_INVALID, "nan");
    REFUSED(zl_layer_simplify(layer, (double[]){1}, 0), ZL_INVALID, "0 levels");
    ck_assert_ok(zl_set_engine(simplifier, "curve", NULL));
    ck_assert_ok(zl_layer_simplify(layer, (double[]){1, 5}, 2));
    REFUSED(zl_layer_depths(layer, depths), ZL_INVALID, "zl_layer_level");
    zl_set_cancelled(simplifier, true);
    REFUSED(zl_layer_simplify(layer, (double[]){1}, 1), ZL_CANCELLED, zl_status_text(ZL_CANCELLED));
    ck_assert_ok(zl_set_engine(simplifier, "greedy", "sed"));
    REFUSED(zl_layer_rank(layer, NULL, NULL), ZL_INVALID, "needs times");
}
END_TEST

START_TEST(a_line_past_the_limit_of_the_engine_is_named) {
    enum { COUNT = 20000 };
    static double x[COUNT], y[COUNT];
    for (int v = 0; v < COUNT; v++) {
        x[v] = v;
        y[v] = v % 2;
    }
    const zl_geometry lines = {ZL_LINES, x,    y, 1, COUNT, NULL, 0, (int32_t[]){0, 2, COUNT},
                               2,        NULL, 0};
    ck_assert_ok(zl_layer_set_geometry(layer, &lines));
    unsigned tried = 0;
    for (size_t k = 0; zl_engine_name(k); k++) {
        ck_assert_ok(zl_set_engine(simplifier, zl_engine_name(k), NULL));
        if (zl_vertex_limit(simplifier, 1) >= COUNT - 2)
            continue;
        REFUSED(zl_layer_simplify(layer, (double[]){1}, 1), ZL_TOO_LARGE, "feature 1 ");
        ck_assert_ptr_null(strstr(zl_message(simplifier), "--"));
        tried++;
    }
    ck_assert_uint_gt(tried, 0);
}
END_TEST

START_TEST(a_reshaped_level_has_the_area_of_the_source) {
    ck_assert_ok(zl_layer_set_geometry(layer, &square));
    ck_assert_ok(zl_layer_set_reshaping(layer, ZL_KEEP_AREA | (_i ? ZL_SMOOTH : 0)));
    const zl_geometry level = level_at(40);
    double area = 0;
    for (size_t k = 2; k < 2 * level.vertex_count; k += 2)
        area += (level.x[k - 2] * level.y[k] - level.x[k] * level.y[k - 2]) / 2;
    ck_assert_double_eq_tol(area, 9850, 0.1);
    EXPECT(_i ? level.vertex_count > 16 : level.vertex_count == 5, "%zu", level.vertex_count);

    uint8_t depths[7];
    REFUSED(zl_layer_depths(layer, depths), ZL_INVALID, "zl_layer_level");
    REFUSED(zl_layer_set_reshaping(layer, 4), ZL_INVALID, "ZL_SMOOTH");
    ck_assert_ok(zl_set_engine(simplifier, "greedy", "frechet"));
    REFUSED(zl_layer_rank(layer, NULL, NULL), ZL_INVALID, "cannot move");
    REFUSED(zl_layer_simplify(layer, (double[]){5}, 1), ZL_INVALID, "Hausdorff");
}
END_TEST

/* A road in two pieces that run towards each other, a spur at their joint, and a lane apart. */
START_TEST(features_are_joined_pruned_and_selected) {
    static const double x[] = {0, 50, 100, 50, 50, 50, 0, 100}, y[] = {0, 1, 0, 1, 1, 6, 40, 40};
    static const int32_t parts[] = {0, 2, 4, 6, 8};
    const zl_geometry roads = {ZL_LINES, x, y, 1, 8, NULL, 0, parts, 4, NULL, 0};
    REFUSED(zl_layer_set_groups(layer, NULL, false), ZL_INVALID, "no geometry");
    REFUSED(zl_layer_set_min_size(layer, -1), ZL_INVALID, "least size");
    ck_assert_ok(zl_layer_set_geometry(layer, &roads));
    ck_assert_ok(zl_layer_set_min_size(layer, 4));
    ck_assert_ok(zl_layer_set_groups(layer, (uint32_t[]){7, 7, 7, ZL_NO_FEATURE}, _i));
    ck_assert_ok(zl_layer_set_selection(layer, (uint8_t[]){2, 2, 2, 1}));
    ck_assert_ok(zl_layer_simplify(layer, (double[]){0.5, 2}, 2));
    uint32_t owners[4];
    ck_assert_ok(zl_layer_owners(layer, 0, owners));
    ck_assert(memcmp(owners, (uint32_t[]){0, 1, 2, 3}, sizeof owners) == 0);
    ck_assert_ok(zl_layer_owners(layer, 1, owners));
    ck_assert(memcmp(owners, (uint32_t[]){0, _i, ZL_NO_FEATURE, ZL_NO_FEATURE}, sizeof owners) ==
              0);
    zl_geometry level;
    ck_assert_ok(zl_layer_level(layer, 1, &level));
    ck_assert(level.feature_count == 4 && level.vertex_count == (_i ? 4 : 2));
    REFUSED(zl_layer_depths(layer, (uint8_t[8]){0}), ZL_INVALID, "not nested subsets");
    ck_assert_ok(zl_layer_set_topology(layer, ZL_TOPOLOGY_NONE));
    REFUSED(zl_layer_simplify(layer, (double[]){1}, 1), ZL_INVALID, "ZL_TOPOLOGY_LAYER");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, depths_and_coordinates_describe_the_same_levels, 0, 2);
    tcase_add_loop_test(tests, a_reshaped_level_has_the_area_of_the_source, 0, 2);
    tcase_add_loop_test(tests, features_are_joined_pruned_and_selected, 0, 2);
    tcase_add_test(tests, ranks_leave_the_levels_alone);
    tcase_add_test(tests, a_line_does_not_pass_its_neighbour_unless_allowed);
    tcase_add_test(tests, a_level_can_be_the_next_source);
    tcase_add_test(tests, an_empty_layer_has_empty_levels);
    tcase_add_test(tests, bad_offsets_are_refused);
    tcase_add_test(tests, bad_coordinates_are_refused);
    tcase_add_test(tests, bad_calls_are_refused);
    tcase_add_test(tests, a_line_past_the_limit_of_the_engine_is_named);
}
