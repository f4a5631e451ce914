#include "base/memory.h"
#include "base/random.h"
#include "io/track/timestamp.h"
#include "support/suite.h"

#include <math.h>
#include <time.h>

#define MOMENT 1706713445.0 /* 2024-01-31 15:04:05 UTC */

static const struct {
    const char *text, *format;
    double seconds;
} readable[] = {
    {"2024-01-31T15:04:05Z", NULL, MOMENT},
    {" 2024-01-31 15:04:05.250 ", NULL, MOMENT + 0.25},
    {"2024-01-31t15:04:05,5z", NULL, MOMENT + 0.5},
    {"2024/01/31 16:04:05+01", NULL, MOMENT},
    {"2024-01-31T20:34:05+05:30", NULL, MOMENT},
    {"2024-01-31 07:04:05 -0800", NULL, MOMENT},
    {"2024-01-31 17:04:05 UTC+2", NULL, MOMENT},
    {"2024-01-31 15:04", NULL, MOMENT - 5},
    {"2024-01-31", NULL, MOMENT - 54245},
    {"2024-01-30T24:00:00", NULL, MOMENT - 54245},
    {"2016-12-31T23:59:60Z", NULL, 1483228800},
    {"20240131T150405Z", NULL, MOMENT},
    {"20240131150405", NULL, MOMENT},
    {"31.01.2024 15:04:05", NULL, MOMENT},
    {"31.1.24 15.04.05", NULL, MOMENT},
    {"31/01/2024, 15:04:05", NULL, MOMENT},
    {"1/31/2024 3:04:05 PM", NULL, MOMENT},
    {"1/31/24 12:04:05\xe2\x80\xaf"
     "am",
     NULL, MOMENT - 54000},
    {"31-Jan-24 15:04:05", NULL, MOMENT},
    {"January 31, 2024 3:04:05 pm", NULL, MOMENT},
    {"Wed, 31 Jan 2024 15:04:05 GMT", NULL, MOMENT},
    {"15:04:05", NULL, 54245},
    {"1706713445", NULL, MOMENT},
    {"1703011200", NULL, 1703011200},
    {"1706713445,5", NULL, MOMENT + 0.5},
    {"1706713445250", NULL, MOMENT + 0.25},
    {"1706713445250000", NULL, MOMENT + 0.25},
    {"1.706713445E+09", NULL, MOMENT},
    {"-2.5", NULL, -2.5},
    {"1500", "milliseconds", 1.5},
    {"25570.5", "spreadsheet", 129600},
    {"02/01/1970", "day-first", 86400},
    {"01-02-70", "month-first", 86400},
    {"240131 150405", "%y%m%d %H%M%S", MOMENT},
    {"Wed Jan 31 15:04:05.5 2024", "%a %b %d %H:%M:%S %Y", MOMENT + 0.5},
    {"2024.01.31 04:04:05.25 PM +0100", "%Y.%m.%d %I:%M:%S.%f %p %z", MOMENT + 0.25},
};

static bool read_as(const char *text, const char *format_text, Timestamp *stamp) {
    TimeFormat format;
    ck_assert_ok(time_format_read(format_text, &format, NULL));
    return timestamp_read(text, &format, stamp);
}

START_TEST(reads_the_usual_forms) {
    Timestamp stamp;
    ck_assert_msg(read_as(readable[_i].text, readable[_i].format, &stamp), "%s", readable[_i].text);
    ck_assert_double_eq(isnan(stamp.seconds) ? stamp.alternative : stamp.seconds,
                        readable[_i].seconds);
    ck_assert(!stamp.ambiguous);
}

START_TEST(refuses_what_is_no_time) {
    static const char *const texts[] = {
        "",          "noon",  "2023-02-29", "2024-13-01",       "31/31/2024",
        "24-03-04",  "1e",    "1e99",       "2024-01-31 25:00", "2024-01-31 10:60",
        "12:00 EST", "1.2.3", "-",          "13:00 pm",         "2024-01-31T10:00+1:2"};
    Timestamp stamp;
    for (size_t k = 0; k < LENGTH(texts); k++)
        ck_assert_msg(!read_as(texts[k], NULL, &stamp), "%s", texts[k]);
    ck_assert(!read_as("31/01/2024", "month-first", &stamp));
    ck_assert(!read_as("2024", "%Y-%m", &stamp));
}

START_TEST(gives_both_readings_of_an_open_date) {
    Timestamp stamp;
    ck_assert(read_as("02/01/1970", NULL, &stamp) && stamp.ambiguous);
    ck_assert_double_eq(stamp.seconds, 86400);
    ck_assert_double_eq(stamp.alternative, 31 * 86400);
    ck_assert(read_as("02/02/1970", NULL, &stamp) && !stamp.ambiguous);
    ck_assert(read_as("02.01.1970", NULL, &stamp) && !stamp.ambiguous);
    ck_assert_double_eq(stamp.seconds, 86400);
}

START_TEST(refuses_unknown_formats) {
    TimeFormat format;
    ck_assert_int_eq(time_format_read("european", &format, NULL), ZL_INVALID);
    ck_assert_int_eq(time_format_read("%Y %Q", &format, NULL), ZL_INVALID);
    ck_assert_int_eq(time_format_read("%Y%", &format, NULL), ZL_INVALID);
}

START_TEST(reads_back_what_the_c_library_dates) {
    Random random = {1};
    for (int round = 0; round < 20000; round++) {
        const double seconds = floor((random_unit(&random) - 0.2) * 1e12) / 4;
        char text[TIMESTAMP_SIZE];
        Timestamp stamp;
        EXPECT(timestamp_write(seconds, text), "%f", seconds);
        EXPECT(timestamp_read(text, &(TimeFormat){0}, &stamp) && stamp.seconds == seconds, "%s",
               text);
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, reads_the_usual_forms, 0, LENGTH(readable));
    tcase_add_test(tests, refuses_what_is_no_time);
    tcase_add_test(tests, gives_both_readings_of_an_open_date);
    tcase_add_test(tests, refuses_unknown_formats);
    tcase_add_test(tests, reads_back_what_the_c_library_dates);
}
