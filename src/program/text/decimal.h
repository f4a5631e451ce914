/* Reads decimal numbers into the nearest double, several times as fast as strtod(). */
#ifndef TEXT_DECIMAL_H
#define TEXT_DECIMAL_H

/* This many bytes after the character that ends a number must be readable. */
enum { DECIMAL_PADDING = 8 };

/*
 * Reads digits with any sign, point and exponent, and returns what follows; NULL if there is no
 * digit. A number that is too large becomes infinite.
 */
const char *decimal_read(const char *text, double *value);

#endif
