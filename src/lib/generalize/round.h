/* Snap rounding: puts every vertex on a grid without making anything cross. */
#ifndef GENERALIZE_ROUND_H
#define GENERALIZE_ROUND_H

#include "base/pool.h"
#include "geom/shapes.h"

/* The points origin + k / scale, for whole k on each axis. A scale of 0 is no grid. */
typedef struct CoordinateGrid {
    Point origin;
    double scale;
} CoordinateGrid;

/* The point in cells from the grid's origin, and back. */
Point grid_to_cells(CoordinateGrid grid, Point point);
Point grid_from_cells(CoordinateGrid grid, Point cells);

/* What rounding did to a feature, beside moving its points. */
enum {
    ROUNDING_REPAIRED = 1, /* its polygons were invalid */
    ROUNDING_THINNED = 2 /* it lost a spike or a strip, several cells long and narrower than one */
};

/*
 * Rounds the shapes in place. No point of a path moves by more than half a cell on either axis.
 * Borders that were shared stay shared, and nothing newly crosses or overlaps, but things that are
 * closer than a cell may come to touch. With `by_feature` that holds only within each feature.
 *
 * A line or ring that collapses goes, and a polygon may fall into several. Every polygon comes out
 * valid, also one that was not. `changes` gets the flags above for each feature, and may be NULL.
 * A segment that is split at its crossing with a line of the grid is still split
 * on that line afterwards.
 *
 * ZL_TOO_LARGE if a coordinate is more than 2^48 cells from the origin. After a failure the shapes
 * can only be finished.
 */
zl_status snap_round(Shapes *shapes, CoordinateGrid grid, bool by_feature, uint8_t *changes,
                     Worker *worker);

#endif
