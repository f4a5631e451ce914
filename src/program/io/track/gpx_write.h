/* GPX 1.1 from tracks that came in another format. */
#ifndef IO_TRACK_GPX_WRITE_H
#define IO_TRACK_GPX_WRITE_H

#include "io/output.h"

/*
 * Each line is a track and each of its paths a segment, with Z as elevation and M as time. Other
 * fields become extensions in the namespace that GDAL uses for them.
 */
typedef struct GpxTracks {
    const Batch *lines; /* in longitude and latitude */
    int name_field;     /* of the lines, or -1 */
    bool timed;

    /* NULL, or the rows that the vertices were made from. */
    const Batch *rows;
    const uint32_t *row;  /* for each vertex */
    const bool *left_out; /* for each of the rows' fields: it is written in another way */
    int elevation_field;  /* of the rows, or -1 */
} GpxTracks;

/* Writes the whole document. */
zl_status gpx_write(const GpxTracks *tracks, const LevelView *view, OutputLayer *layer, Error *err);

#endif
