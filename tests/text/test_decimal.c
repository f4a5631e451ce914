#include "text/decimal.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/suite.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static void compare_with_strtod(const char *number) {
    char text[512] = {0};
    snprintf(text, sizeof text - DECIMAL_PADDING, "%s,1234567", number);
    char *expected_end;
    double ours;
    const double expected = strtod(text, &expected_end);
    const char *end = decimal_read(text, &ours);
    if (end != expected_end || ours != expected || signbit(ours) != signbit(expected))
        ck_abort_msg("%s is read as %.17g", number, ours);
}

START_TEST(odd_spellings_are_read_as_strtod_reads_them) {
    static const char *const numbers[] = {"0",
                                          "-0.0",
                                          "+1",
                                          "1.",
                                          ".5",
                                          "007",
                                          "1e",
                                          "1e+",
                                          "1E5",
                                          "1e400",
                                          "1e-400",
                                          "0e99999999999",
                                          "4.9e-324",
                                          "9007199254740993",
                                          "9007199254740993.0000001",
                                          "18446744073709551616",
                                          "123456789012345678901234567890e-20"};
    for (size_t i = 0; i < LENGTH(numbers); i++)
        compare_with_strtod(numbers[i]);
    double value;
    ck_assert_ptr_null(decimal_read("-.e5     ", &value));
}
END_TEST

/* Half of them lie next to the middle between two doubles, where rounding is hardest. */
START_TEST(random_numbers_are_read_as_strtod_reads_them) {
    Random random = {1};
    for (int i = 0; i < 200000; i++) {
        const double value =
            (random_unit(&random) - 0.5) * pow(10, (double)random_below(&random, 36) - 14);
        const long double number = i % 2 ? value : ((long double)value + nextafter(value, 0)) / 2;
        char text[128];
        snprintf(text, sizeof text, i % 3 ? "%.*Lf" : "%.*Le", (int)random_below(&random, 30),
                 number);
        compare_with_strtod(text);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, odd_spellings_are_read_as_strtod_reads_them);
    tcase_add_test(tests, random_numbers_are_read_as_strtod_reads_them);
}
