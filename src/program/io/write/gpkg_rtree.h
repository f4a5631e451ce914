/*
 * Fills one of SQLite's R-trees in bulk by writing its shadow tables: boxes are sorted along a
 * Hilbert curve and packed into full nodes (Kamel and Faloutsos, "On packing R-trees", 1993).
 */
#ifndef IO_WRITE_GPKG_RTREE_H
#define IO_WRITE_GPKG_RTREE_H

#include "base/memory.h"
#include "geom/point.h"

#include <sqlite3.h>
#include <stdint.h>

typedef struct GpkgRtreeCell {
    int64_t id;
    float low_x, high_x, low_y, high_y;
} GpkgRtreeCell;

typedef LIST(GpkgRtreeCell) GpkgRtreeCells;

/* Starts zeroed but for the settings. */
typedef struct GpkgRtree {
    sqlite3 *database;
    const char *name; /* of an empty virtual table of two dimensions */
    size_t run;       /* how many boxes are sorted together, which bounds the memory */

    GpkgRtreeCells rows, leaves;        /* not yet in a node */
    int64_t node_count;                 /* without the root */
    int64_t largest_row, largest_child; /* among those that have a node */
} GpkgRtree;

/* Both return SQLite's code. */
int gpkg_rtree_add(GpkgRtree *tree, int64_t id, Box box);
int gpkg_rtree_complete(GpkgRtree *tree);

void gpkg_rtree_finish(GpkgRtree *tree);

#endif
