/*
 * Moving points to where the output will have them, before they are simplified: to its CRS, and
 * onto the values that its format can store. A Source does this by itself.
 */
#ifndef IO_REPROJECT_H
#define IO_REPROJECT_H

#include "generalize/round.h"
#include "io/crs_change.h"

/*
 * Sets the layer's `crs` and `reprojection` for --to-crs and the format, which may demand a CRS of
 * its own. Both may be NULL.
 */
zl_status layer_set_reprojection(Layer *layer, const char *to_crs, const Format *format,
                                 Notices *notices, Error *err);

/*
 * Reprojects and rounds the feature added since the last call, and keeps its former points in
 * `original`. One thread at a time for each layer. ZL_FAILED if a point cannot be reprojected; the
 * message is then a phrase to put after the feature's name.
 */
zl_status batch_reproject(Batch *batch, Error *err);

/*
 * If the format stores points on a grid that snap rounding can serve, returns that grid, and from
 * then on leaves the rounding to the caller. Call it before the layer is read. May be given NULL.
 */
CoordinateGrid reprojection_take_grid(Reprojection *reprojection);

/* NULL if the layer keeps its CRS. May be given NULL. */
const CrsChange *reprojection_crs_change(const Reprojection *reprojection);

/* Whether the format keeps clearly less than a double of each coordinate. May be given NULL. */
bool reprojection_is_coarse(const Reprojection *reprojection);

void reprojection_destroy(Reprojection *reprojection);

#endif
