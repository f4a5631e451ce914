#include "io/rank_text.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static const char *past_spaces(const char *at) {
    while (*at == ' ' || *at == '\t' || *at == '\n' || *at == '\r')
        at++;
    return at;
}

/* Only decimal notation without a sign; NULL if there is none. */
static const char *read_number(const char *at, double *number) {
    uint64_t whole = 0;
    const char *end = at;
    for (; *end >= '0' && *end <= '9'; end++)
        whole = whole * 10 + (uint64_t)(*end - '0');
    if (end == at)
        return NULL;
    *number = (double)whole;
    if (end - at > 15 || *end == '.' || *end == 'e' || *end == 'E') {
        char *rest;
        *number = strtod(at, &rest);
        end = rest;
    }
    return isfinite(*number) ? past_spaces(end) : NULL;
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

size_t number_text(double number, char *text) {
    /* A quotient of two exact doubles is rounded just as the decimal number is when it is read. */
    const double size = fabs(number);
    double scale = 1e14;
    int decimals = 14;
    for (; decimals > 0 && size * scale >= 1e15; decimals--)
        scale /= 10;
    const double digits = rint(size * scale);
    if (digits < 1e15 && digits / scale == size)
        return decimal_text(signbit(number), (uint64_t)digits, decimals, text);
    for (int precision = size >= 1 && size < 1e15 ? 16 : 15;; precision++) {
        const int length = snprintf(text, NUMBER_TEXT_SIZE, "%.*g", precision, number);
        if (precision == 17 || strtod(text, NULL) == number)
            return (size_t)length;
    }
}
