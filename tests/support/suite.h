/* Every test file defines add_tests(); main() runs them as one Check suite. */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include <check.h>
#include <zoomline/status.h>

void add_tests(TCase *tests);

#define ck_assert_ok(call) ck_assert_int_eq(call, ZL_OK)

/* For inner loops: unlike ck_assert_msg it costs nothing when it holds. */
#define EXPECT(condition, ...)                                                                     \
    do {                                                                                           \
        if (!(condition))                                                                          \
            ck_abort_msg(__VA_ARGS__);                                                             \
    } while (0)

#endif
