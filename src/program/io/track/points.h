/* Tables become layers of points in memory, which are then read like any other source. */
#ifndef IO_TRACK_POINTS_H
#define IO_TRACK_POINTS_H

#include "io/source.h"
#include "io/track/table.h"

/* Which columns hold the position, and how the layers are made. */
typedef struct PointTables {
    const SourceOptions *options;
    const char *x, *y;    /* both NULL: the usual names */
    const char *crs;      /* from a file beside the source, or NULL */
    GDALDatasetH dataset; /* made with the first layer; the caller's to close */
} PointTables;

typedef struct PositionColumns {
    int x, y;
    bool degrees; /* by their names */
} PositionColumns;

/* False if the names hold no position, or hold a geometry that GDAL reads by itself. */
bool position_columns_find(const PointTables *tables, const char *const *names, size_t count,
                           PositionColumns *axes);

/*
 * A column whose cells are all numbers becomes a field of numbers. A row's FID is its number from
 * 1. A position that is missing, or is in degrees and off the globe, becomes a null geometry. The
 * axes' own columns are left out under `hide_axes`. An error's message is worded to follow the
 * file's name.
 */
zl_status point_tables_add_table(PointTables *tables, const CsvTable *table, const char *name,
                                 PositionColumns axes, bool hide_axes, Error *err);

/* The same for a layer without geometry, whose fields and FIDs stay as they are. */
zl_status point_tables_add_layer(PointTables *tables, OGRLayerH source, PositionColumns axes,
                                 Error *err);

#endif
