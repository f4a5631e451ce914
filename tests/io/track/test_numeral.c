#include "base/memory.h"
#include "io/track/numeral.h"
#include "support/suite.h"

#include <math.h>

static const struct {
    const char *text;
    double value;
} coordinates[] = {
    {"48.125", 48.125},
    {"48,125", 48.125},
    {"+048.5", 48.5},
    {"-,5", -0.5},
    {"\xe2\x88\x92"
     "2.5",
     -2.5},
    {"1,5E+03", 1500},
    {"5 300 000,25", 5300000.25},
    {"5.300.000,25", 5300000.25},
    {"5,300,000.25", 5300000.25},
    {"5'300'000", 5300000},
    {"2.5\xc2\xb0 W", -2.5},
    {"2.5E", 2.5},
};

START_TEST(reads_coordinates_of_any_country) {
    double value;
    ck_assert(coordinate_read(coordinates[_i].text, &value));
    ck_assert_double_eq(value, coordinates[_i].value);
}

START_TEST(tells_missing_from_damaged) {
    static const char *const missing[] = {"", "NA", "-", "null", "－"};
    static const char *const damaged[] = {"53.444.510", "1,2,3", "1 23",    "12 m",
                                          "0x10",       "1e+",   "５３．４"};
    double value;
    for (size_t k = 0; k < LENGTH(missing); k++)
        ck_assert(coordinate_read(missing[k], &value) && isnan(value));
    for (size_t k = 0; k < LENGTH(damaged); k++)
        ck_assert_msg(!coordinate_read(damaged[k], &value), "%s", damaged[k]);
}

START_TEST(knows_codes_from_numbers) {
    static const char *const codes[] = {"007", "+49170", "12345678901234567890", "4e2105"};
    Numeral numeral;
    for (size_t k = 0; k < LENGTH(codes); k++)
        ck_assert(numeral_read(codes[k], &numeral) && numeral.code);
    ck_assert(numeral_read("0", &numeral) && numeral.whole && !numeral.code);
    ck_assert(numeral_read("0,5", &numeral) && !numeral.whole && !numeral.code);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, reads_coordinates_of_any_country, 0, LENGTH(coordinates));
    tcase_add_test(tests, tells_missing_from_damaged);
    tcase_add_test(tests, knows_codes_from_numbers);
}
