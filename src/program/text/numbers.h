/* Numbers as they are typed. Nothing here depends on the locale or needs GDAL. */
#ifndef TEXT_NUMBERS_H
#define TEXT_NUMBERS_H

#include "geom/point.h"

#include <stdbool.h>
#include <stdint.h>

#define DIGITS "0123456789"

/* The most characters that a number may have before its exponent. */
enum { MAX_NUMBER_TEXT = 64 };

/* Reads a finite decimal number and returns what follows it; NULL if there is none. */
const char *scan_number(const char *text, double *value);

/* As scan_number(), for a whole number from `least` to `most`. */
const char *scan_whole(const char *text, double least, double most, double *value);

/* Reads the whole text as bytes: "512M", "1.5G", "2GiB". The units are powers of 1024. */
bool parse_size(const char *text, uint64_t *bytes);

/* Reads the whole text as "XMIN,YMIN,XMAX,YMAX". */
bool parse_box(const char *text, Box *box);

#endif
