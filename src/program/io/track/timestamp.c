/*
 * Parses times as calendar dates, as numbers or by a pattern like strptime()'s, and writes them as
 * ISO 8601. The calendar is the proleptic Gregorian one.
 */
#include "io/track/timestamp.h"

#include "base/memory.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

enum { MINUTE = 60, HOUR = 3600, DAY = 86400 };
enum { NO_HALF = -1, BEFORE_NOON, AFTER_NOON };

typedef struct CivilTime {
    int year, month, day, hour, minute, second, half, offset;
    double fraction;
} CivilTime;

static const CivilTime midnight_1970 = {.year = 1970, .month = 1, .day = 1, .half = NO_HALF};
static const char *const months[] = {"january",   "february", "march",    "april",
                                     "may",       "june",     "july",     "august",
                                     "september", "october",  "november", "december"};
static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};

/* Each take_ function moves the cursor past what it recognizes. */

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool take_one_of(const char **at, const char *characters) {
    const bool found = **at && strchr(characters, **at);
    *at += found;
    return found;
}

/* With the no-break spaces that spreadsheets put before AM and PM. */
static void take_spaces(const char **at) {
    for (;;) {
        if (strncmp(*at, "\xc2\xa0", 2) == 0)
            *at += 2;
        else if (strncmp(*at, "\xe2\x80\xaf", 3) == 0)
            *at += 3;
        else if (!take_one_of(at, " \t\r\n"))
            return;
    }
}

static bool at_end(const char *at) {
    take_spaces(&at);
    return !*at;
}

/* Returns how many digits it took. */
static int take_digits(const char **at, int most, int *value) {
    int count = 0;
    for (*value = 0; count < most && is_digit(**at); count++)
        *value = *value * 10 + (*(*at)++ - '0');
    return count;
}

static double take_decimals(const char **at) {
    int digits = 0;
    const int count = take_digits(at, 9, &digits);
    *at += strspn(*at, "0123456789");
    return digits / pow(10, count);
}

static double take_fraction(const char **at) {
    return (**at == '.' || **at == ',') && is_digit((*at)[1]) ? (++*at, take_decimals(at)) : 0;
}

/* A whole word in any case, or its first `least` letters or more. */
static bool take_word(const char **at, const char *word, size_t least) {
    size_t length = 0;
    while (word[length] && ((*at)[length] | ('a' - 'A')) == word[length])
        length++;
    *at += length >= least ? length : 0;
    return length >= least;
}

/* The name's number from 1, or 0. */
static int take_name(const char **at, const char *const *names, int count) {
    for (int index = 0; index < count; index++)
        if (take_word(at, names[index], 3))
            return index + 1;
    return 0;
}

static bool take_half(const char **at, CivilTime *civil) {
    if (take_word(at, "am", 2))
        civil->half = BEFORE_NOON;
    else if (take_word(at, "pm", 2))
        civil->half = AFTER_NOON;
    return civil->half != NO_HALF;
}

/* False only for a zone that is malformed. */
static bool take_zone(const char **at, CivilTime *civil) {
    if (take_word(at, "z", 1))
        return true;
    if (!take_word(at, "utc", 3))
        take_word(at, "gmt", 3);
    const int sign = **at == '-' ? -1 : 1;
    int hours = 0, minutes = 0;
    if (!take_one_of(at, "+-"))
        return true;
    if (!take_digits(at, 2, &hours))
        return false;
    if ((take_one_of(at, ":") || is_digit(**at)) && take_digits(at, 2, &minutes) != 2)
        return false;
    civil->offset = sign * (hours * HOUR + minutes * MINUTE);
    return hours < 24 && minutes < 60;
}

static int full_year(int year) {
    return year + (year < 69 ? 2000 : 1900);
}

/* NaN if there is no such moment. A leap second runs into the next minute. */
static double civil_seconds(CivilTime civil) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    const int year = civil.year, month = civil.month;
    if (year < 1 || month < 1 || month > 12 || (civil.half != NO_HALF && civil.hour > 12))
        return NAN;
    const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    const int length = before[month] - before[month - 1] + (leap && month == 2);
    const int hour = civil.half == NO_HALF ? civil.hour : civil.hour % 12 + 12 * civil.half;
    const int clock = hour * HOUR + civil.minute * MINUTE + civil.second;
    if (civil.day < 1 || civil.day > length || civil.minute > 59 || civil.second > 60 ||
        clock > DAY)
        return NAN;
    enum { DAYS_BEFORE_1970 = 719162 };
    const int past = year - 1;
    const int days = past * 365 + past / 4 - past / 100 + past / 400 + before[month - 1] +
                     (leap && month > 2) + civil.day - 1 - DAYS_BEFORE_1970;
    return (double)days * DAY + (clock - civil.offset) + civil.fraction;
}

/* 15:04, 15:04:05.5, 15.04.05 or 150405, then PM and a zone, up to the end of the text. */
static bool read_clock(const char *at, CivilTime *civil) {
    const bool packed = strspn(at, "0123456789") >= 4;
    const char *mark = at[strspn(at, "0123456789")] == '.' && !packed ? "." : ":";
    if (!take_digits(&at, 2, &civil->hour) || !(packed || take_one_of(&at, mark)) ||
        take_digits(&at, 2, &civil->minute) != 2)
        return false;
    if (packed ? is_digit(*at) : take_one_of(&at, mark)) {
        if (take_digits(&at, 2, &civil->second) != 2)
            return false;
        civil->fraction = take_fraction(&at);
    }
    take_spaces(&at);
    take_half(&at, civil);
    take_spaces(&at);
    return take_zone(&at, civil) && at_end(at);
}

/*
 * In a plain date the order of day and month is certain. A dotted one (3.4.2024) is usually day
 * first. An ambiguous one (3/4/2024) may as well be either.
 */
typedef enum DateKind { NO_DATE, PLAIN_DATE, DOTTED_DATE, AMBIGUOUS_DATE } DateKind;

/* A number or a month's name, with what separates it from the next part. */
typedef struct DatePart {
    int value, digits; /* no digits: a name */
    char mark;
} DatePart;

static bool take_date_parts(const char **at, DatePart parts[3]) {
    for (int k = 0; k < 3; k++) {
        DatePart *part = &parts[k];
        part->digits = take_digits(at, 4, &part->value);
        if (!part->digits && !(part->value = take_name(at, months, LENGTH(months))))
            return false;
        part->mark = **at;
        if (is_digit(part->mark))
            return false;
        if (k < 2) {
            take_one_of(at, "-/.,");
            take_spaces(at);
        }
    }
    return true;
}

/* A date whose day and month may be swapped is taken day first. */
static DateKind take_date(const char **at, CivilTime *civil, bool order_given) {
    if (strspn(*at, "0123456789") >= 8) {
        take_digits(at, 4, &civil->year);
        take_digits(at, 2, &civil->month);
        take_digits(at, 2, &civil->day);
        return PLAIN_DATE;
    }
    if (take_name(at, weekdays, LENGTH(weekdays))) {
        take_one_of(at, ",");
        take_spaces(at);
    }
    DatePart parts[3];
    if (!take_date_parts(at, parts))
        return NO_DATE;
    const bool year_first = parts[0].digits == 4, named_first = parts[0].digits == 0;
    const DatePart year = parts[year_first ? 0 : 2], month = parts[named_first ? 0 : 1];
    const DatePart day = parts[year_first ? 2 : named_first];
    if ((year.digits != 2 && year.digits != 4) || day.digits == 0)
        return NO_DATE;
    civil->year = year.digits == 2 ? full_year(year.value) : year.value;
    civil->month = month.value;
    civil->day = day.value;
    if (year_first || month.digits == 0)
        return PLAIN_DATE;
    if (year.digits == 2 && day.mark == '-' && !order_given)
        return NO_DATE; /* 24-03-04 may as well start with the year */
    return day.mark == '.' ? DOTTED_DATE : AMBIGUOUS_DATE;
}

static void read_calendar(const char *at, TimeStyle style, Timestamp *stamp) {
    CivilTime civil = midnight_1970;
    DateKind kind = PLAIN_DATE;
    const bool clock_only = at[strspn(at, "0123456789")] == ':';
    if (!clock_only) {
        kind = take_date(&at, &civil, style != TIME_AUTO);
        take_one_of(&at, "Tt,_");
        take_spaces(&at);
    }
    if (kind == NO_DATE || (*at && !read_clock(at, &civil)))
        return;
    CivilTime swapped = civil;
    if (kind != PLAIN_DATE) {
        swapped.day = civil.month;
        swapped.month = civil.day;
    }
    stamp->seconds = civil_seconds(style == TIME_MONTH_FIRST ? swapped : civil);
    stamp->alternative = civil_seconds(style == TIME_DAY_FIRST ? civil : swapped);
    stamp->ambiguous = kind == AMBIGUOUS_DATE && fabs(stamp->seconds - stamp->alternative) > 0;
    stamp->offset = civil.offset;
}

/* NaN unless the whole text is a number. A decimal comma is as good as a point. */
static double read_number(const char *at) {
    const double sign = *at == '-' ? -1 : 1;
    take_one_of(&at, "+-");
    if (!is_digit(at[*at == '.' || *at == ',']))
        return NAN;
    double value = 0;
    while (is_digit(*at))
        value = value * 10 + (*at++ - '0');
    double scale = 1;
    if (take_one_of(&at, ".,"))
        for (; is_digit(*at); at++)
            if (value < 1e15 && scale < 1e22) {
                value = value * 10 + (*at - '0');
                scale *= 10;
            }
    if (take_one_of(&at, "eE")) {
        const int direction = *at == '-' ? 1 : -1;
        int exponent = 0;
        take_one_of(&at, "+-");
        if (!take_digits(&at, 2, &exponent))
            return NAN;
        scale *= pow(10, direction * exponent);
    }
    value = scale < 1 ? value * round(1 / scale) : value / scale;
    return at_end(at) && value < 1e20 ? sign * value : NAN;
}

/* Seconds reach 1e11 in the year 5138, so larger numbers count in a finer unit. */
static double epoch_seconds(double number) {
    double unit = 1;
    while (fabs(number) >= 1e11 * unit)
        unit *= 1000;
    return number / unit;
}

/* One conversion of a pattern; false if the text does not fit or there is no such letter. */
static bool take_conversion(const char **at, char letter, CivilTime *civil, bool decimals_follow) {
    static const char plain[] = "YmdHIM";
    int *const targets[] = {&civil->year, &civil->month, &civil->day,
                            &civil->hour, &civil->hour,  &civil->minute};
    const char *start = *at;
    switch (letter) {
    case 'y':
        take_digits(at, 2, &civil->year);
        civil->year = full_year(civil->year);
        break;
    case 'S':
        if (take_digits(at, 2, &civil->second) && !decimals_follow)
            civil->fraction = take_fraction(at);
        break;
    case 'f':
        civil->fraction = take_decimals(at);
        break;
    case 'b':
    case 'B':
        return (civil->month = take_name(at, months, LENGTH(months)));
    case 'a':
    case 'A':
        return take_name(at, weekdays, LENGTH(weekdays));
    case 'p':
        return take_half(at, civil);
    case 'z':
        return take_zone(at, civil);
    case '%':
        return take_one_of(at, "%");
    default:
        assert(letter && strchr(plain, letter));
        take_digits(at, letter == 'Y' ? 4 : 2, targets[strchr(plain, letter) - plain]);
    }
    return *at != start;
}

static void read_pattern(const char *at, const char *pattern, Timestamp *stamp) {
    CivilTime civil = midnight_1970;
    for (; *pattern; pattern++) {
        if (*pattern == '%') {
            pattern++;
            const bool decimals_follow = pattern[1] == '.' || pattern[1] == ',';
            if (!take_conversion(&at, *pattern, &civil, decimals_follow))
                return;
        } else if (*pattern == ' ') {
            take_spaces(&at);
        } else if (*at++ != *pattern) {
            return;
        }
    }
    stamp->seconds = stamp->alternative = at_end(at) ? civil_seconds(civil) : NAN;
    stamp->offset = civil.offset;
}

bool timestamp_read(const char *text, const TimeFormat *format, Timestamp *stamp) {
    *stamp = (Timestamp){.seconds = NAN, .alternative = NAN};
    take_spaces(&text);
    const double number = read_number(text);
    if (format->style == TIME_PATTERN) {
        read_pattern(text, format->pattern, stamp);
    } else if (format->style == TIME_NUMBER) {
        stamp->seconds = stamp->alternative = format->origin + number / format->per_second;
    } else {
        read_calendar(text, format->style, stamp);
        if (!isnan(number)) {
            /* Digits are a date only from 1900 to 2099: 1703011200 counts seconds. */
            const bool dated = strncmp(text, "19", 2) == 0 || strncmp(text, "20", 2) == 0;
            *stamp = (Timestamp){.seconds = dated ? stamp->seconds : NAN,
                                 .alternative = epoch_seconds(number)};
        }
    }
    return !isnan(stamp->seconds) || !isnan(stamp->alternative);
}

zl_status time_format_read(const char *text, TimeFormat *format, Error *err) {
    static const struct {
        const char *name;
        TimeFormat format;
    } named[] = {
        {"auto", {.style = TIME_AUTO}},
        {"iso", {.style = TIME_AUTO}},
        {"day-first", {.style = TIME_DAY_FIRST}},
        {"dmy", {.style = TIME_DAY_FIRST}},
        {"month-first", {.style = TIME_MONTH_FIRST}},
        {"mdy", {.style = TIME_MONTH_FIRST}},
        {"seconds", {.style = TIME_NUMBER, .per_second = 1}},
        {"milliseconds", {.style = TIME_NUMBER, .per_second = 1000}},
        {"spreadsheet", {.style = TIME_NUMBER, .per_second = 1.0 / DAY, .origin = -25569.0 * DAY}},
    };
    for (size_t k = 0; k < LENGTH(named); k++) {
        if (!text || strcmp(text, named[k].name) == 0) {
            *format = named[k].format;
            return ZL_OK;
        }
    }
    const char *mark = strchr(text, '%');
    if (!mark)
        return FAIL(err, ZL_INVALID,
                    "--time-format cannot be '%s'; use day-first, month-first, seconds, "
                    "milliseconds, spreadsheet or a pattern such as '%%d/%%m/%%Y %%H:%%M:%%S'",
                    text);
    for (; mark; mark = strchr(mark + 2, '%'))
        if (!mark[1] || !strchr("YymbBdaAHIMSfpz%", mark[1]))
            return FAIL(err, ZL_INVALID,
                        "--time-format has no '%.2s'; use %%Y %%y %%m %%b %%d %%a %%H %%I %%M %%S "
                        "%%f %%p %%z",
                        mark);
    *format = (TimeFormat){.style = TIME_PATTERN, .pattern = text};
    return ZL_OK;
}

bool timestamp_write(double seconds, char text[TIMESTAMP_SIZE]) {
    if (!(seconds >= -62135596800.0 && seconds < 253402300799.0))
        return false;
    enum { MILLION = 1000000 };
    const int micros = (int)round((seconds - floor(seconds)) * MILLION);
    const time_t whole = (time_t)floor(seconds) + micros / MILLION;
    struct tm utc;
    if (!gmtime_r(&whole, &utc))
        return false;
    int length = snprintf(text, TIMESTAMP_SIZE, "%04d-%02d-%02dT%02d:%02d:%02d.%06d",
                          utc.tm_year + 1900, utc.tm_mon + 1, utc.tm_mday, utc.tm_hour, utc.tm_min,
                          utc.tm_sec, micros % MILLION);
    while (text[length - 1] == '0')
        length--;
    memcpy(text + length - (text[length - 1] == '.'), "Z", 2);
    return true;
}
