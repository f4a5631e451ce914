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
zl_status layer_place(Layer *layer, const char *to_crs, const Format *format, Notices *notices,
                      Error *err);

/*
 * Moves the points that were added since the last call, and keeps the former ones in `original`.
 * One thread at a time for each layer. ZL_FAILED if one has no place in the new CRS; the fault's
 * text then reads on after its feature's name.
 */
zl_status batch_place(Batch *batch, Error *err);

/* Whether the format keeps clearly less than a double of each coordinate. May be given NULL. */
bool placement_is_coarse(const Placement *placement);

void placement_destroy(Placement *placement);

#endif
