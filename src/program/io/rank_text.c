/*
 * Converts between doubles and decimal text, exactly. Usual magnitudes are handled in 128-bit
 * integers, which is faster than strtod() and printf(); the others are left to those.
 */
#include "io/rank_text.h"

#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

__extension__ typedef unsigned __int128 Wide;

/* Five to the power of MAX_DECIMALS, and any number of MAX_DIGITS, fit in 64 bits. */
enum { MAX_DECIMALS = 27, MAX_DIGITS = 19 };

static uint64_t power_of_five(int exponent) {
    uint64_t power = 1;
    for (uint64_t square = 5; exponent; exponent /= 2, square *= square)
        power *= exponent % 2 ? square : 1;
    return power;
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

/* Writes digits / 10^decimals without trailing zeros. */
static size_t decimal_text(bool negative, uint64_t digits, int decimals, char *text) {
    for (; decimals > 0 && digits % 10 == 0; decimals--)
        digits /= 10;
    char backwards[NUMBER_TEXT_SIZE];
    size_t count = 0, length = 0;
    for (int place = 0; digits || place <= decimals; place++, digits /= 10) {
        if (place == decimals && place > 0)
            backwards[count++] = '.';
        backwards[count++] = (char)('0' + digits % 10);
    }
    if (negative)
        text[length++] = '-';
    while (count)
        text[length++] = backwards[--count];
    text[length] = '\0';
    return length;
}

/*
 * For a size from 1e-10 to below 1e15. It is rounded to ever more decimals, in exact integers,
 * until that moves it less than halfway to the next double. Seventeen digits always do.
 */
static size_t exact_text(double number, char *text) {
    int exponent;
    const double fraction = frexp(fabs(number), &exponent);
    const uint64_t mantissa = (uint64_t)(fraction * 0x1p53);
    const int magnitude = (int)floor((exponent - 1) * (M_LN2 / M_LN10)); /* or one more */
    int decimals = magnitude < 13 ? 13 - magnitude : 0;
    for (uint64_t gap = power_of_five(decimals);; decimals++, gap *= 5) {
        const int shift = 53 - exponent - decimals;
        assert(shift > 0 && decimals <= MAX_DECIMALS);
        const Wide scaled = (Wide)mantissa * gap;
        const Wide digits = ((scaled >> (shift - 1)) + 1) >> 1, rounded = digits << shift;
        /* Below a power of two the doubles are twice as dense. */
        const Wide moved =
            rounded >= scaled ? rounded - scaled : (scaled - rounded) << (fraction == 0.5);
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
