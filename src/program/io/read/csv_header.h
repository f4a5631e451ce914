/* Finds the header of a CSV file with WKT, where GDAL would not. */
#ifndef IO_READ_CSV_HEADER_H
#define IO_READ_CSV_HEADER_H

#include <stdbool.h>
#include <stddef.h>

/* The usual names of a column of WKT, other than GDAL's own. */
#define GEOMETRY_NAMES "geometry,geom,the_geom,wkt_geom,wkb_geometry"

typedef struct CsvHeader {
    size_t start, end; /* in bytes, without the line's end */
    unsigned titles;   /* lines of text above it, other than Excel's "sep=," */
    char delimiter;    /* 0 if it names only one column */
} CsvHeader;

/*
 * Finds the first line that names a column of WKT, or else the one after "sep=". `text` is the
 * start of the file. False if there is no such line.
 */
bool csv_header_find(const char *text, CsvHeader *header);

#endif
