#include "support/suite.h"

#include "base/memory.h"
#include "base/random.h"
#include "job/request.h"

#include <stdio.h>
#include <string.h>

static const struct {
    LevelKind kind;
    const char *text, *suffixes;
} lists[] = {
    {LEVELS_TOLERANCE, "0.5,10,2km,30ft", "_0p5m_9p144m_10m_2000m"},
    {LEVELS_TOLERANCE, "1e3, .25 ,5 cm,0", "_0m_0p05m_0p25m_1000m"},
    {LEVELS_TOLERANCE, "1mi,1nmi,1yd,1MM", "_0p001m_0p9144m_1609p344m_1852m"},
    {LEVELS_TOLERANCE, "30ft,9.144,0.009144km", "_9p144m"},
    {LEVELS_TOLERANCE, "1e-7,123456789012345", "_0p0000001m_123456789012345m"},
    {LEVELS_SCALE, "1M,1:25000,250k", "_25k_250k_1000k"},
    {LEVELS_SCALE, "1:500,1:2.5k,25K,1:25k", "_0p5k_2p5k_25k"},
    {LEVELS_ZOOM, "4-6,12", "_z12_z6_z5_z4"},
    {LEVELS_ZOOM, "2-0,1,30", "_z30_z2_z1_z0"},
    {LEVELS_KEEP, "1%,10%,0.5%,100%", "_100pct_10pct_1pct_0p5pct"},
    {LEVELS_POINTS, "2,500", "_500pts_2pts"},
};

START_TEST(lists_are_sorted_fine_to_coarse_and_named) {
    Levels levels;
    ck_assert_ok(levels_parse(lists[_i].kind, lists[_i].text, &levels, NULL));
    char all[256], *at = all;
    for (unsigned level = 0; level < levels.count; level++, at += strlen(at))
        level_suffix(&levels, level, true, at);
    ck_assert_str_eq(all, lists[_i].suffixes);
}

static const struct {
    LevelKind kind;
    const char *text, *culprit;
} mistakes[] = {
    {LEVELS_TOLERANCE, "", "''"},
    {LEVELS_TOLERANCE, "10,", "''"},
    {LEVELS_TOLERANCE, "1,-1", "'-1'"},
    {LEVELS_TOLERANCE, "nan", "'nan'"},
    {LEVELS_TOLERANCE, "inf", "'inf'"},
    {LEVELS_TOLERANCE, "1e999", "'1e999'"},
    {LEVELS_TOLERANCE, "0x10", "'0x10'"},
    {LEVELS_TOLERANCE, "3miles,4", "'3miles'"},
    {LEVELS_TOLERANCE, "1 2", "'1 2'"},
    {LEVELS_TOLERANCE, "1e30", "'1e30'"},
    {LEVELS_TOLERANCE, ".", "'.'"},
    {LEVELS_SCALE, "1:25,000", "'000'"},
    {LEVELS_SCALE, "2:25000", "'2:25000'"},
    {LEVELS_ZOOM, "31", "'31'"},
    {LEVELS_ZOOM, "4.5", "'4.5'"},
    {LEVELS_ZOOM, "4-", "'4-'"},
    {LEVELS_KEEP, "10", "'10'"},
    {LEVELS_KEEP, "0%", "'0%'"},
    {LEVELS_KEEP, "101%", "'101%'"},
    {LEVELS_POINTS, "1", "'1'"},
    {LEVELS_POINTS, "2.5", "'2.5'"},
};

START_TEST(a_mistake_is_named) {
    Levels levels;
    Error err;
    ck_assert_int_eq(levels_parse(mistakes[_i].kind, mistakes[_i].text, &levels, &err), ZL_INVALID);
    ck_assert_ptr_nonnull(strstr(err.text, mistakes[_i].culprit));
}

START_TEST(the_number_of_levels_is_limited) {
    char text[512] = "0", *at = text + 1;
    for (int level = 1; level < ZL_MAX_LEVELS; level++)
        at += snprintf(at, 8, ",%d", level);
    Levels levels;
    ck_assert_ok(levels_parse(LEVELS_TOLERANCE, text, &levels, NULL));
    ck_assert_uint_eq(levels.count, ZL_MAX_LEVELS);
    snprintf(at, 8, ",99");
    ck_assert_int_eq(levels_parse(LEVELS_TOLERANCE, text, &levels, NULL), ZL_INVALID);
}

START_TEST(a_suffix_spells_its_tolerance) {
    Random random = {1};
    for (int round = 0; round < 2000; round++) {
        char text[LEVEL_SUFFIX_SIZE];
        const double value = (1 + random_unit(&random)) * pow(10, random_below(&random, 35) - 20.0);
        snprintf(text, sizeof text, "%.17g", value);
        double read = 0;
        EXPECT(*scan_number(text, &read) == '\0' && read == value, "%s reads as %a", text, read);
        Levels levels;
        EXPECT(levels_parse(LEVELS_TOLERANCE, text, &levels, NULL) == ZL_OK, "%s", text);
        level_suffix(&levels, 0, false, text);
        if (strchr(text, 'p'))
            *strchr(text, 'p') = '.';
        EXPECT(strtod(text + 1, NULL) == levels.values[0], "%s for %.17g", text, value);
    }
}

START_TEST(scales_and_zooms_come_down_to_tolerances) {
    Request request = {.solve.map_mm = 0.2, .solve.pixels = 0.5};
    ck_assert_ok(levels_parse(LEVELS_SCALE, "25k", &request.solve.levels, NULL));
    ck_assert_double_eq(request_level(&request, 0), 5);
    ck_assert_ok(levels_parse(LEVELS_ZOOM, "0,10", &request.solve.levels, NULL));
    ck_assert_double_eq_tol(request_level(&request, 0), 152.8740565703525 / 2, 1e-9);
    ck_assert_double_eq_tol(request_level(&request, 1), 156543.03392804097 / 2, 1e-6);
}

START_TEST(sizes_and_boxes_are_read_whole) {
    uint64_t bytes = 0;
    ck_assert(parse_size("1.5G", &bytes) && bytes == UINT64_C(3) << 29);
    ck_assert(parse_size("512MiB", &bytes) && bytes == UINT64_C(1) << 29);
    ck_assert(parse_size("1000", &bytes) && bytes == 1000);
    ck_assert(!parse_size("0", &bytes) && !parse_size("1X", &bytes) && !parse_size("G", &bytes));
    Box box;
    ck_assert(parse_box("-1.5, 2,3 4", &box) && box.low.x == -1.5 && box.high.y == 4);
    const char *const wrong[] = {"1,2,3",   "1,2,3,4,", "1,2,3,4,5",
                                 "3,2,1,4", "1,2,3,4x", "1-2,3,4"};
    for (size_t i = 0; i < LENGTH(wrong); i++)
        ck_assert_msg(!parse_box(wrong[i], &box), "%s", wrong[i]);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, lists_are_sorted_fine_to_coarse_and_named, 0, LENGTH(lists));
    tcase_add_loop_test(tests, a_mistake_is_named, 0, LENGTH(mistakes));
    tcase_add_test(tests, the_number_of_levels_is_limited);
    tcase_add_test(tests, a_suffix_spells_its_tolerance);
    tcase_add_test(tests, scales_and_zooms_come_down_to_tolerances);
    tcase_add_test(tests, sizes_and_boxes_are_read_whole);
}
