/* Numbers as spreadsheets write them in any country. */
#ifndef IO_TRACK_NUMERAL_H
#define IO_TRACK_NUMERAL_H

#include <stdbool.h>

typedef struct Numeral {
    char plain[48]; /* with a decimal point and without marks between thousands */
    char mark;      /* the decimal mark that it had, or 0 */
    bool whole;     /* an integer that fits 64 bits */
    bool code;      /* an identifier that a number would change: 007, +49170, twenty digits */
} Numeral;

/* False if the text is no number. A single comma or point is the decimal mark. */
bool numeral_read(const char *text, Numeral *numeral);

/*
 * Whether it has an ASCII or full-width digit. A cell without one, such as NA, counts as missing.
 */
bool has_digit(const char *text);

/* Also takes 2.5°W. NaN for a text without digits, such as NA; false for any other non-number. */
bool coordinate_read(const char *text, double *value);

#endif
