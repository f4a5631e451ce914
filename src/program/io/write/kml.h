/* What the files of the KML writer share. */
#ifndef IO_WRITE_KML_H
#define IO_WRITE_KML_H

#include "io/write/writing.h"

/*
 * kml_geometry.c. `settings` is XML such as <tessellate>, for each point, line and polygon. `track`
 * is the value of KML_TRACK_FIELD, or NULL. ZL_INVALID, with a phrase, if KML cannot hold it.
 */
zl_status kml_add_geometry(Text *text, const Row *row, const char *settings, const char *track,
                           Error *err);

#endif
