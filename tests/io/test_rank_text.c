#include "io/rank_text.h"

#include "base/random.h"
#include "support/suite.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

START_TEST(both_forms_are_read) {
    static const char *const texts[] = {"[1,2.5,1e30]", " [ 1, 2.50 ,\n1E+30 ] ", "(3:1,2.5,1e+30)",
                                        "[1,25e-1,1000000000000000019884624838656]"};
    for (size_t i = 0; i < LENGTH(texts); i++) {
        Numbers numbers = {0};
        ck_assert_ok(rank_text_parse(texts[i], &numbers));
        ck_assert_uint_eq(numbers.count, 3);
        ck_assert(numbers.items[0] == 1 && numbers.items[1] == 2.5 && numbers.items[2] == 1e30);
        free(numbers.items);
    }
}
END_TEST

START_TEST(anything_else_is_refused) {
    static const char *const texts[] = {"",      "1,2",   "[1,2",  "[1,]",   "[,1]",    "[1 2]",
                                        "[1]x",  "[-1]",  "[nan]", "[inf]",  "[1e999]", "[0x1]",
                                        "(2:1)", "(1,2)", "[[1]]", "[null]", "[1e]"};
    for (size_t i = 0; i < LENGTH(texts); i++) {
        Numbers numbers = {0};
        EXPECT(rank_text_parse(texts[i], &numbers) == ZL_FAILED, "%s", texts[i]);
        free(numbers.items);
    }
}
END_TEST

START_TEST(numbers_read_back_the_same) {
    Random random = {7};
    for (int i = 0; i < 60000; i++) {
        double number = (random_unit(&random) - 0.5) * pow(10, (int)random_below(&random, 60) - 30);
        if (i % 2)
            number = nextafter(rint(random_unit(&random) * 1e9) / 1e6, i % 4 == 1 ? 0 : 1e3);
        char text[NUMBER_TEXT_SIZE];
        const size_t length = number_text(number, text);
        EXPECT(length == strlen(text) && strtod(text, NULL) == number, "%a as %s", number, text);
    }
}
END_TEST

START_TEST(powers_of_two_and_ten_and_their_neighbours_read_back_the_same) {
    for (int exponent = -60; exponent <= 60; exponent++) {
        for (int i = 0; i < 6; i++) {
            const double power = pow(i % 2 ? 2 : 10, exponent);
            const double number = i < 2 ? power : nextafter(power, i < 4 ? 0 : INFINITY);
            char text[NUMBER_TEXT_SIZE];
            number_text(number, text);
            EXPECT(strtod(text, NULL) == number, "%a as %s", number, text);
        }
    }
}
END_TEST

START_TEST(decimals_are_read_as_strtod_reads_them) {
    Random random = {8};
    Numbers numbers = {0};
    for (int i = 0; i < 60000; i++) {
        const double number = random_unit(&random) * pow(10, (int)random_below(&random, 36) - 16);
        /* Halfway between two doubles, the last digits decide. */
        const long double halfway = ((long double)number + nextafter(number, INFINITY)) / 2;
        char text[80];
        snprintf(text, sizeof text, "[%.*Lf]", (int)random_below(&random, 30), halfway);
        numbers.count = 0;
        EXPECT(rank_text_parse(text, &numbers) == ZL_OK &&
                   numbers.items[0] == strtod(text + 1, NULL),
               "%s", text);
    }
    free(numbers.items);
}
END_TEST

START_TEST(short_numbers_stay_short) {
    static const char *const texts[] = {
        "0", "-0", "100", "0.05", "-12.345678", "5300000.25", "0.30000000000000004", "1e+30"};
    for (size_t i = 0; i < LENGTH(texts); i++) {
        char text[NUMBER_TEXT_SIZE];
        number_text(strtod(texts[i], NULL), text);
        ck_assert_str_eq(text, texts[i]);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, both_forms_are_read);
    tcase_add_test(tests, anything_else_is_refused);
    tcase_add_test(tests, numbers_read_back_the_same);
    tcase_add_test(tests, powers_of_two_and_ten_and_their_neighbours_read_back_the_same);
    tcase_add_test(tests, decimals_are_read_as_strtod_reads_them);
    tcase_add_test(tests, short_numbers_stay_short);
}
