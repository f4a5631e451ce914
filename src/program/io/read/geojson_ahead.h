/* Parses the later features of a large FeatureCollection on other threads. */
#ifndef IO_READ_GEOJSON_AHEAD_H
#define IO_READ_GEOJSON_AHEAD_H

#include "io/read/geojson_parse.h"

typedef struct ParseAhead ParseAhead;

/*
 * Gives the parser, which reads this file, helpers that do not change its results. NULL if they
 * would save no time or cannot be had, as for a file that is small or not local.
 */
ParseAhead *parse_ahead_open(GeoJsonParser *parser, const char *path, unsigned threads);

void parse_ahead_close(ParseAhead *ahead);

#endif
