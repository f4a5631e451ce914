/* Parses numbers with a decimal point or comma, thousands separators and compass letters. */
#include "io/track/numeral.h"

#include <cpl_conv.h>
#include <math.h>
#include <string.h>

#define DIGITS "0123456789"
#define MINUS_SIGN "\xe2\x88\x92"
#define FULL_WIDTH "\xef\xbc" /* how UTF-8 starts the full-width forms of ASCII */
#define DEGREE_SIGN "\xc2\xb0"

/*
 * The length of the thousands separator at `at`, or 0. A point or comma is one only if the other
 * follows as the decimal mark.
 */
static size_t group_mark(const char *at) {
    static const char *const marks[] = {" ", "'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x99"};
    size_t length = (*at == '.' && strchr(at, ',')) || (*at == ',' && strchr(at, '.'));
    for (size_t k = 0; *at && !length && k < sizeof marks / sizeof *marks; k++)
        if (strncmp(at, marks[k], strlen(marks[k])) == 0)
            length = strlen(marks[k]);
    return length && strspn(at + length, DIGITS) == 3 ? length : 0;
}

static size_t copy_digits(const char **at, char **out) {
    const size_t count = strspn(*at, DIGITS);
    *out = mempcpy(*out, *at, count);
    *at += count;
    return count;
}

bool numeral_read(const char *text, Numeral *numeral) {
    if (strlen(text) >= sizeof numeral->plain)
        return false;
    char *out = numeral->plain;
    const char *at = text + (*text == '+');
    if (*text == '-' || strncmp(text, MINUS_SIGN, 3) == 0) {
        at += *text == '-' ? 1 : 3;
        *out++ = '-';
    }
    const bool padded = at[0] == '0' && at[1] >= '0' && at[1] <= '9';
    size_t digits = copy_digits(&at, &out);
    if (digits >= 1 && digits <= 3) {
        for (size_t length; (length = group_mark(at));) {
            at += length;
            digits += copy_digits(&at, &out);
        }
    }
    numeral->mark = '\0';
    if (*at == '.' || *at == ',') {
        numeral->mark = *at++;
        *out++ = '.';
        digits += copy_digits(&at, &out);
    }
    const bool exponent = *at == 'e' || *at == 'E';
    if (exponent) {
        *out++ = *at++;
        if (*at == '-' || *at == '+')
            *out++ = *at++;
        if (!copy_digits(&at, &out))
            return false;
    }
    *out = '\0';
    numeral->whole = !numeral->mark && !exponent;
    numeral->code = !numeral->mark && (padded || *text == '+' || digits > 18 ||
                                       (exponent && !strpbrk(text + 1, "+-")));
    return digits > 0 && !*at;
}

bool has_digit(const char *text) {
    for (const char *at = text; (at = strstr(at, FULL_WIDTH)); at++)
        if ((unsigned char)at[2] >= 0x90 && (unsigned char)at[2] <= 0x99)
            return true;
    return strpbrk(text, DIGITS);
}

bool coordinate_read(const char *text, double *value) {
    *value = NAN;
    if (!strpbrk(text, DIGITS))
        return !has_digit(text);
    Numeral numeral;
    char bare[sizeof numeral.plain];
    text += strspn(text, " ");
    size_t length = strlen(text);
    if (length >= sizeof bare)
        return false;
    const bool negative = strchr("SW", text[length - 1]);
    length -= strchr("NESW", text[length - 1]) != NULL;
    while (strchr(" " DEGREE_SIGN, text[length - 1]))
        length--;
    *(char *)mempcpy(bare, text, length) = '\0';
    if (!numeral_read(bare, &numeral))
        return false;
    *value = negative ? -fabs(CPLStrtod(numeral.plain, NULL)) : CPLStrtod(numeral.plain, NULL);
    return true;
}
