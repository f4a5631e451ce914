/* Bad calls fail with a message that names the cause, and leave the simplifier usable. */
#include "base/memory.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>
#include <zoomline/zoomline.h>

static const double x[] = {0, 1, 2, 3}, y[] = {0, 2, -1, 0};
static zl_simplifier *simplifier;
static uint32_t kept[4];
static size_t count;

static void create(void) {
    simplifier = zl_simplifier_create();
    ck_assert_ptr_nonnull(simplifier);
    ck_assert_ok(zl_set_line(simplifier, x, y, NULL, 4, 1));
}

static void work_and_destroy(void) {
    ck_assert_ok(zl_set_engine(simplifier, "dp", NULL));
    ck_assert_ok(zl_set_line(simplifier, x, y, NULL, 4, 1));
    ck_assert_ok(zl_simplify(simplifier, 1.5, kept, &count));
    ck_assert_uint_eq(count, 3);
    ck_assert_str_eq(zl_message(simplifier), "");
    zl_simplifier_destroy(simplifier);
}

static void expect(zl_status status, zl_status wanted, const char *words) {
    ck_assert_msg(status == wanted && strstr(zl_message(simplifier), words),
                  "wanted '%s', got status %d and '%s'", words, status, zl_message(simplifier));
}

static void refused(zl_status status, const char *words) {
    expect(status, ZL_INVALID, words);
}

START_TEST(bad_lines) {
    refused(zl_set_line(simplifier, x, (double[]){0, 0, NAN, 0}, NULL, 4, 1), "vertex 2 has y");
    refused(zl_simplify(simplifier, 1, kept, &count), "no line");
    refused(zl_set_line(simplifier, (double[]){0, -1e25}, y, NULL, 2, 1), "vertex 1 has x");
    refused(zl_set_line(simplifier, x, y, (double[]){0, INFINITY}, 2, 1), "vertex 1 has t");
    refused(zl_set_line(simplifier, x, y, y, 4, 1), "time goes back at vertex 2");
    refused(zl_set_line(simplifier, x, y, NULL, 1, 1), "two or more");
    refused(zl_set_line(simplifier, x, NULL, NULL, 4, 1), "y must not be NULL");
    refused(zl_set_line(simplifier, x, y, NULL, 4, 0), "stride");
    refused(zl_set_line(simplifier, x, y, NULL, 4, SIZE_MAX), "stride");
    expect(zl_set_line(simplifier, x, y, NULL, SIZE_MAX, 1), ZL_TOO_LARGE, "in parts");
}
END_TEST

START_TEST(bad_settings) {
    refused(zl_set_engine(simplifier, "gredy", NULL), "no engine 'gredy'");
    refused(zl_set_engine(simplifier, "greedy", "near"), "no measure 'near'");
    refused(zl_set_engine(simplifier, NULL, NULL), "engine must not be NULL");
    refused(zl_set_option(simplifier, "colour=red"),
            "engine auto with measure hausdorff has no option");
    refused(zl_set_threads(simplifier, 0), "1 to 1024");
    ck_assert_ok(zl_set_engine(simplifier, "greedy", "sed"));
    refused(zl_rank(simplifier, kept, NULL), "needs times");
    ck_assert_ok(zl_set_engine(simplifier, "progressive", NULL));
    ck_assert_ok(zl_set_option(simplifier, "weights=1,2"));
    refused(zl_simplify(simplifier, 1, kept, &count), "2 values for 1 level");
}
END_TEST

START_TEST(bad_requests) {
    uint64_t levels[4];
    zl_station positions[4];
    double values[7];
    bool within;
    refused(zl_simplify(simplifier, -1, kept, &count), "tolerance cannot be -1");
    refused(zl_simplify(simplifier, 1, NULL, &count), "kept must not be NULL");
    refused(zl_levels(simplifier, (double[]){1, NAN}, 2, levels), "tolerance cannot be");
    refused(zl_levels(simplifier, x, 0, levels), "1 to 64");
    refused(zl_levels(simplifier, x, ZL_MAX_LEVELS + 1, levels), "1 to 64");
    ck_assert_ok(zl_set_engine(simplifier, "optimal", NULL));
    refused(zl_rank(simplifier, kept, NULL), "such as greedy");
    refused(zl_stations(simplifier, 1, positions, &count, NULL), "such as curve");
    refused(zl_shortcut_error(simplifier, 2, 2, values), "i < j < 4");
    refused(zl_shortcut_error(simplifier, 0, 4, values), "i < j < 4");
    refused(zl_frechet_within(simplifier, 0, 3, NAN, &within), "tolerance cannot be");
    refused(zl_objectives(simplifier, (uint32_t[]){4, 1, 1, 4}, values, 6),
            "vertex 2 cannot have rank 1");
    refused(zl_objectives(simplifier, (uint32_t[]){4, 1, 2, 4}, values, 7), "6 objectives");
}
END_TEST

START_TEST(bad_indexes) {
    static const uint32_t bad[][4] = {{4, 0, 1, 4}, {4, 1, 3, 4}, {4, 2, 2, 4}};
    zl_index *index = NULL;
    for (size_t k = 0; k < LENGTH(bad); k++)
        ck_assert(zl_index_create(bad[k], 4, &index) == ZL_INVALID && !index);
    ck_assert_int_eq(zl_index_create(bad[0], 1, &index), ZL_INVALID);
    ck_assert_ok(zl_index_create((uint32_t[]){4, 2, 1, 4}, 4, &index));
    ck_assert_int_eq(zl_index_extract(index, 1, kept), ZL_INVALID);
    ck_assert_int_eq(zl_index_extract(index, 5, kept), ZL_INVALID);
    ck_assert_int_eq(zl_index_extract(index, 3, NULL), ZL_INVALID);
    zl_index_destroy(index);
    zl_index_destroy(NULL);
    zl_simplifier_destroy(NULL);
}
END_TEST

START_TEST(a_line_past_the_limit) {
    static const double zeros[100];
    ck_assert_ok(zl_set_engine(simplifier, "exhaustive", NULL));
    const size_t limit = zl_vertex_limit(simplifier, 1);
    ck_assert_uint_lt(limit, LENGTH(zeros));
    ck_assert_ok(zl_set_line(simplifier, zeros, zeros, NULL, limit + 1, 1));
    expect(zl_rank(simplifier, NULL, NULL), ZL_TOO_LARGE, "engine exhaustive takes");
}
END_TEST

START_TEST(cancelling_lasts_until_it_is_lifted) {
    zl_set_cancelled(simplifier, true);
    expect(zl_simplify(simplifier, 1, kept, &count), ZL_CANCELLED, "interrupted");
    ck_assert_ok(zl_set_threads(simplifier, 2));
    expect(zl_simplify(simplifier, 1, kept, &count), ZL_CANCELLED, "interrupted");
    zl_set_cancelled(simplifier, false);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, create, work_and_destroy);
    tcase_add_test(tests, bad_lines);
    tcase_add_test(tests, bad_settings);
    tcase_add_test(tests, bad_requests);
    tcase_add_test(tests, bad_indexes);
    tcase_add_test(tests, a_line_past_the_limit);
    tcase_add_test(tests, cancelling_lasts_until_it_is_lifted);
}
