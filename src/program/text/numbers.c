/* Parses the numbers, sizes and boxes that users type, without regard to the locale. */
#include "text/numbers.h"

#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* strtod() is given digits and an exponent but no decimal point, which every locale reads alike. */
const char *scan_number(const char *text, double *value) {
    const size_t sign = *text == '-' || *text == '+';
    const size_t whole = sign + strspn(text + sign, DIGITS);
    const char *fraction = text + whole + (text[whole] == '.');
    const size_t places = strspn(fraction, DIGITS);
    if (whole + places == sign || whole + places > MAX_NUMBER_TEXT)
        return NULL;
    const char *end = fraction + places;
    long exponent = 0;
    if (*end == 'e' || *end == 'E') {
        const char *digits = end + 1 + (end[1] == '-' || end[1] == '+');
        const size_t length = strspn(digits, DIGITS);
        if (length == 0 || length > 4)
            return NULL;
        exponent = strtol(end + 1, NULL, 10);
        end = digits + length;
    }
    char plain[2 * MAX_NUMBER_TEXT];
    snprintf(plain, sizeof plain, "%.*s%.*se%ld", (int)whole, text, (int)places, fraction,
             exponent - (long)places);
    *value = strtod(plain, NULL) + 0.0;
    return isfinite(*value) ? end : NULL;
}

const char *scan_whole(const char *text, double least, double most, double *value) {
    const char *end = scan_number(text, value);
    return end && *value == floor(*value) && *value >= least && *value <= most ? end : NULL;
}

bool parse_size(const char *text, uint64_t *bytes) {
    static const char prefixes[] = "kKmMgGtT";
    double value = 0;
    const char *end = scan_number(text, &value);
    if (!end)
        return false;
    const char *prefix = *end ? strchr(prefixes, *end) : NULL;
    if (prefix) {
        value = ldexp(value, 10 * (1 + (int)(prefix - prefixes) / 2));
        end += 1 + (end[1] == 'i');
    }
    end += *end == 'B' || *end == 'b';
    if (*end || value < 1 || value > 0x1p62)
        return false;
    *bytes = (uint64_t)value;
    return true;
}

bool parse_box(const char *text, Box *box) {
    double *const values[] = {&box->low.x, &box->low.y, &box->high.x, &box->high.y};
    for (size_t i = 0; i < LENGTH(values); i++) {
        text = scan_number(text, values[i]);
        if (!text)
            return false;
        const size_t gap = strspn(text, ", ");
        if ((gap == 0) != (i + 1 == LENGTH(values)))
            return false;
        text += gap;
    }
    return !*text && box->low.x <= box->high.x && box->low.y <= box->high.y;
}
