/* TopoJSON, which GDAL reads but does not write. */
#ifndef IO_TOPOJSON_H
#define IO_TOPOJSON_H

#include "io/output.h"

/*
 * Writes a whole topology into a text layer of the output: an object for each batch, named as its
 * layer, and every shared arc once. Unless `scale` is 0, coordinates are quantized to steps of
 * 1 / scale. Z and M are left out. `crs` and `cancel` may be NULL.
 */
zl_status topojson_write(OutputLayer *file, const Batch *layers, size_t count, const char *crs,
                         double scale, const atomic_bool *cancel, Error *err);

#endif
