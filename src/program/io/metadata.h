/* What is recorded with a written layer, where the format has room (GeoPackage, PostGIS). */
#ifndef IO_METADATA_H
#define IO_METADATA_H

#include "base/status.h"

#include <gdal.h>
#include <stdbool.h>

typedef enum StampKey {
    /* The caller's. */
    STAMP_SOURCE_LAYER,
    STAMP_TOLERANCE, /* a number in STAMP_UNITS; for a budget, the one that it needed */
    STAMP_LEVEL,     /* as the user asked for it, such as "keep 10%" or "zoom 4" */
    STAMP_ENGINE,
    STAMP_MEASURE,
    STAMP_UNITS,    /* "m", or "source" for the coordinates' own */
    STAMP_CRS,      /* where errors were measured: "auto", "source" or a CRS */
    STAMP_TOPOLOGY, /* the --topology mode */
    STAMP_OPTIONS,  /* other options that bear on the promises, such as "drop-small" */
    /* The output's own. */
    STAMP_VERSION,
    STAMP_RANK_FORMAT,
    STAMP_RANK_STORE,
    STAMP_FINGERPRINT,
    STAMP_LAYER_COUNT, /* written in the same run */
    STAMP_KEYS
} StampKey;

/* Starts zeroed. A value that was not recorded is NULL. */
typedef struct Stamp {
    char *values[STAMP_KEYS];
} Stamp;

/* The name of the metadata item, such as ZOOMLINE_TOLERANCE. */
const char *stamp_key_name(StampKey key);

/* Copies the value, without passwords. */
zl_status stamp_set(Stamp *stamp, StampKey key, const char *value);

/* From and to a layer's metadata items, or the lines of its comment. */
zl_status stamp_read(Stamp *stamp, OGRLayerH layer);
zl_status stamp_write(const Stamp *stamp, OGRLayerH layer, bool as_comment);

void stamp_finish(Stamp *stamp);

#endif
