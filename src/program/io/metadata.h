/* What is recorded with a written layer, where the format has room (GeoPackage, PostGIS). */
#ifndef IO_METADATA_H
#define IO_METADATA_H

#include "base/status.h"

#include <gdal.h>
#include <stdbool.h>

typedef enum MetadataKey {
    /* Set by the caller. */
    META_SOURCE_LAYER,
    META_TOLERANCE, /* a number in META_UNITS; for a budget, the one that it needed */
    META_LEVEL,     /* as the user asked for it, such as "keep 10%" or "zoom 4" */
    META_ENGINE,
    META_MEASURE,
    META_UNITS,    /* "m", or "source" for the coordinates' own */
    META_CRS,      /* where errors were measured: "auto", "source" or a CRS */
    META_TOPOLOGY, /* the --topology mode */
    META_OPTIONS,  /* other options that bear on the promises, such as "drop-small" */
    /* Set by the Output. */
    META_VERSION,
    META_RANK_FORMAT,
    META_RANK_STORE,
    META_FINGERPRINT,
    META_LAYER_COUNT, /* written in the same run */
    META_KEYS
} MetadataKey;

/* Starts zeroed. A value that was not recorded is NULL. */
typedef struct RunMetadata {
    char *values[META_KEYS];
} RunMetadata;

/* The name of the metadata item, such as ZOOMLINE_TOLERANCE. */
const char *metadata_key_name(MetadataKey key);

/* Copies the value, without passwords. */
zl_status metadata_set(RunMetadata *run_metadata, MetadataKey key, const char *value);

/* From a layer's metadata items or the lines of its comment, and to the latter. */
zl_status metadata_read(RunMetadata *run_metadata, OGRLayerH layer);
zl_status metadata_write_comment(const RunMetadata *run_metadata, OGRLayerH layer);

void metadata_finish(RunMetadata *run_metadata);

#endif
