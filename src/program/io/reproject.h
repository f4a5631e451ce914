/*
 * Moving points to where the output will have them, before they are simplified: to its CRS, and
 * onto the values that its format can store. A Source does this by itself.
 */
#ifndef IO_REPROJECT_H
#define IO_REPROJECT_H

#include "io/format.h"
#include "io/notices.h"

/*
 * Sets the layer's `crs` and `placement` for --to-crs and the format, which may demand a CRS of
 * its own. Both may be NULL.
 */
zl_status layer_set_reprojection(Layer *layer, const char *to_crs, const Format *format,
                                 Notices *notices, Error *err);

/*
 * Reprojects and rounds the points added since the last call, and keeps their former values in
 * `original`. One thread at a time for each layer. ZL_FAILED if a point cannot be reprojected; the
 * message is then a phrase to put after the feature's name.
 */
zl_status batch_reproject(Batch *batch, Error *err);

/* Whether the format keeps clearly less than a double of each coordinate. May be given NULL. */
bool reprojection_is_coarse(const Reprojection *reprojection);

void reprojection_destroy(Reprojection *reprojection);

#endif
