/*
 * Converts between doubles and decimal text, exactly. Usual magnitudes are handled in 128-bit
 * integers, which is faster than strtod() and printf(); the others are left to those.
 */
#include "io/rank_text.h"

#include <assert.h>
#include <endian.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

__extension__ typedef unsigned __int128 Wide;

/* Five to the power of MAX_DECIMALS, and any number of MAX_DIGITS, fit in 64 bits. */
enum { MAX_DECIMALS = 27, MAX_DIGITS = 19 };

static uint64_t power_of_five(int exponent) {
    static const uint64_t low[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    static const uint64_t high[] = {1, 390625, 152587890625, 59604644775390625};
    return low[exponent % 8] * high[exponent / 8];
}

/* digits / 10^decimals, rounded once: the quotient has bits to spare, and notes any remainder. */
static double decimal_value(uint64_t digits, int decimals) {
    if (digits == 0 || decimals == 0)
        return (double)digits;
    const int shift = 64 + __builtin_clzll(digits);
    const Wide dividend = (Wide)digits << shift, divisor = power_of_five(decimals);
    const Wide quotient = dividend / divisor;
    return ldexp((double)(quotient | (quotient * divisor != dividend)), -shift - decimals);
}

static const char *past_spaces(const char *at) {
    while (*at == ' ' || *at == '\t' || *at == '\n' || *at == '\r')
        at++;
    return at;
}

static const char *read_digits(const char *at, uint64_t *digits, int *significant) {
    for (; *at >= '0' && *at <= '9'; at++) {
        *significant += *significant <= MAX_DIGITS && (*significant || *at != '0');
        *digits = *digits * 10 + (uint64_t)(*at - '0');
    }
    return at;
}

/* Only decimal notation without a sign; NULL if there is none. */
static const char *read_number(const char *at, double *number) {
    uint64_t digits = 0;
    int significant = 0;
    const char *end = read_digits(at, &digits, &significant);
    if (end == at)
        return NULL;
    const char *fraction = end + (*end == '.');
    end = read_digits(fraction, &digits, &significant);
    if (significant <= MAX_DIGITS && end - fraction <= MAX_DECIMALS && *end != 'e' && *end != 'E') {
        *number = decimal_value(digits, (int)(end - fraction));
        return past_spaces(end);
    }
    char *rest;
    *number = strtod(at, &rest);
    return isfinite(*number) ? past_spaces(rest) : NULL;
}

zl_status rank_text_parse(const char *text, Numbers *numbers) {
    const char *at = past_spaces(text);
    if (*at != '[' && *at != '(')
        return ZL_FAILED;
    const bool counted = *at == '(';
    const char closing = counted ? ')' : ']';
    at = past_spaces(at + 1);
    double stated = 0;
    if (counted) {
        at = read_number(at, &stated);
        if (!at || *at != ':')
            return ZL_FAILED;
        at = past_spaces(at + 1);
    }
    size_t count = 0;
    for (; *at != closing; count++) {
        if (count && *at++ != ',')
            return ZL_FAILED;
        double number;
        at = read_number(past_spaces(at), &number);
        if (!at)
            return ZL_FAILED;
        if (!LIST_PUSH(numbers, number))
            return ZL_NO_MEMORY;
    }
    return *past_spaces(at + 1) || (counted && stated != (double)count) ? ZL_FAILED : ZL_OK;
}

/* Writes a number below 10^8 as eight digits. Halves, quarters and digits share one word. */
static void eight_digits(uint64_t number, char *text) {
    const uint64_t halves = number / 10000 | number % 10000 << 32;
    const uint64_t hundreds = halves * 10486 >> 20 & UINT64_C(0x0000007f0000007f);
    const uint64_t quarters = hundreds | (halves - 100 * hundreds) << 16;
    const uint64_t tens = quarters * 103 >> 10 & UINT64_C(0x000f000f000f000f);
    const uint64_t word =
        htole64((tens | (quarters - 10 * tens) << 8) + UINT64_C(0x3030303030303030));
    memcpy(text, &word, sizeof word);
}

/* Writes digits / 10^decimals without trailing zeros. */
static size_t decimal_text(bool negative, uint64_t digits, int decimals, char *text) {
    enum { WIDTH = 32, EIGHT = 100000000 };
    char padded[WIDTH];
    memset(padded, '0', 8);
    eight_digits(digits / EIGHT / EIGHT, padded + 8);
    eight_digits(digits / EIGHT % EIGHT, padded + 16);
    eight_digits(digits % EIGHT, padded + 24);
    const char *point = padded + WIDTH - decimals, *end = padded + WIDTH;
    const char *start = padded + (digits < UINT64_C(100000000000000000) ? 15 : 12);
    start = start < point ? start : point - 1;
    while (start + 1 < point && *start == '0')
        start++;
    while (end > point && end[-1] == '0')
        end--;
    char *next = text;
    *next = '-';
    for (next += negative; start < point;)
        *next++ = *start++;
    if (end > point) {
        *next++ = '.';
        next = mempcpy(next, point, (size_t)(end - point));
    }
    *next = '\0';
    return (size_t)(next - text);
}

/*
 * For a size from 1e-10 to below 1e15. It is rounded to ever more decimals, in exact integers,
 * until that moves it less than halfway to the next double. Seventeen digits always do.
 */
static size_t exact_text(double number, char *text) {
    const uint64_t leading = UINT64_C(1) << 52;
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    const uint64_t mantissa = (bits & (leading - 1)) | leading;
    const int exponent = (int)(bits >> 52 & 0x7ff) - 1022;
    /* The floor of (exponent - 1) log10(2), which is the number's power of ten or one less. */
    const int magnitude = ((exponent - 1) * 1233 + 100 * 4096) / 4096 - 100;
    int decimals = magnitude < 13 ? 13 - magnitude : 0;
    for (uint64_t gap = power_of_five(decimals);; decimals++, gap *= 5) {
        const int shift = 53 - exponent - decimals;
        assert(shift > 0 && decimals <= MAX_DECIMALS);
        const Wide scaled = (Wide)mantissa * gap;
        const Wide digits = ((scaled >> (shift - 1)) + 1) >> 1, rounded = digits << shift;
        /* Below a power of two the doubles are twice as dense. */
        const Wide moved =
            rounded >= scaled ? rounded - scaled : (scaled - rounded) << (mantissa == leading);
        if (2 * moved < gap)
            return decimal_text(number < 0, (uint64_t)digits, decimals, text);
    }
}

size_t number_text(double number, char *text) {
    const double size = fabs(number);
    if (size >= 1e-10 && size < 1e15)
        return exact_text(number, text);
    if (size == 0)
        return decimal_text(signbit(number), 0, 0, text);
    if (number == ZL_NEVER)
        return (size_t)(stpcpy(text, "1e+30") - text);
    for (int precision = 15;; precision++) {
        const int length = snprintf(text, NUMBER_TEXT_SIZE, "%.*g", precision, number);
        if (precision == 17 || strtod(text, NULL) == number)
            return (size_t)length;
    }
}
