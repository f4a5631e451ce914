/* Reads the lines and polygons of a .shp file. GDAL reads its attributes, and any odd record. */
#ifndef IO_READ_SHP_SHAPES_H
#define IO_READ_SHP_SHAPES_H

#include "fs/temp_file.h"

#include <gdal.h>

typedef struct ShpReader ShpReader;

/* Leaves `reader` NULL if the layer of this shapefile dataset must be read through GDAL. */
zl_status shp_open(GDALDatasetH dataset, OGRLayerH layer, ShpReader **reader);
void shp_close(ShpReader *reader);

/* The number of parts that a record claims; 0 if it has none, and -1 past the last record. */
int64_t shp_count_parts(ShpReader *reader, int64_t fid);

/*
 * Gives a record as WKB, which lasts until the next call and is empty for a null shape. ZL_INVALID
 * if the record is damaged or breaks the format's rules, so that GDAL must judge it.
 */
zl_status shp_read(ShpReader *reader, int64_t fid, const Bytes **wkb);

#endif
