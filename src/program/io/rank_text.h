/* Rank arrays as text, for formats without lists. It needs no GDAL, so it can be fuzzed alone. */
#ifndef IO_RANK_TEXT_H
#define IO_RANK_TEXT_H

#include "base/memory.h"
#include "base/status.h"

typedef LIST(double) Numbers;

/*
 * Appends the numbers of a JSON array, "[1,2.5,1e30]", or of OGR's form, "(3:1,2.5,1e30)". `text`
 * ends in a zero. ZL_FAILED if it is anything else, or a number is negative or not finite.
 */
zl_status rank_text_parse(const char *text, Numbers *numbers);

/* Room for any one number and its zero. */
enum { NUMBER_TEXT_SIZE = 32 };

/* Writes a finite number so that it reads back the same, and returns the length. */
size_t number_text(double number, char *text);

#endif
