/*
 * GPX is read with the place of each track point in its text. To write it again is then to copy the
 * text without some of them, so whatever else it holds stays as it is.
 */
#ifndef IO_TRACK_GPX_H
#define IO_TRACK_GPX_H

#include "io/output.h"
#include "io/track/table.h"

/* The columns that tell tracks and their segments apart. GDAL has the same names. */
#define GPX_TRACK "track_fid"
#define GPX_SEGMENT "track_seg_id"

typedef enum GpxKind { GPX_TRACK_POINTS, GPX_WAYPOINTS, GPX_ROUTE_POINTS, GPX_KINDS } GpxKind;

/* The first columns of each table. */
enum { GPX_LONGITUDE, GPX_LATITUDE };

typedef struct ByteSpan {
    size_t first, end;
} ByteSpan;

/* Starts zeroed. */
typedef struct Gpx {
    Text text;
    LIST(ByteSpan) spans; /* of the track points, each with the white space before it */
    /* A column for each element with text, such as ele, gpxtpx_hr, or the track's as track_name. */
    CsvTable tables[GPX_KINDS];
} Gpx;

/* Whether a text that starts like this is GPX. */
bool gpx_recognize(const Text *start);

/* Parses gpx->text. An error's message is worded to follow the file's name. */
zl_status gpx_parse(Gpx *gpx, Error *err);
void gpx_finish(Gpx *gpx);

/* Writes the text as UTF-8, without the track points whose `keep` is false. NULL keeps all. */
zl_status gpx_copy(const Gpx *gpx, const bool *keep, OutputLayer *layer, Error *err);

#endif
