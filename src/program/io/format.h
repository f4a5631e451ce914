/* An output format: what it can hold and what it does to coordinates. */
#ifndef IO_FORMAT_H
#define IO_FORMAT_H

#include "io/wkb.h"

#include <gdal.h>

typedef struct Quirks Quirks;

typedef struct Format {
    GDALDriverH driver;
    const char *name;      /* the driver's */
    const char *extension; /* the usual one, without a dot; "" if it has none */
    bool database;         /* a server, not files */
    bool many_layers;      /* one dataset holds several */
    const Quirks *quirks;
    const char *const *layer_options, *const *dataset_options; /* borrowed */
} Format;

/*
 * Finds the format that -f names, or else the one for the path's extension or prefix; "-" gets
 * GeoJSON. The options are those of --lco and --dsco: KEY=VALUE ending in NULL, or NULL. It touches
 * no file and there is nothing to release. ZL_INVALID if there is no such format.
 */
zl_status format_choose(const char *path, const char *driver, const char *const *layer_options,
                        const char *const *dataset_options, Format *format, Error *err);

#endif
