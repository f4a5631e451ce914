/* Takes features from one CRS to another, and warns where that is less exact than it looks. */
#ifndef IO_CRS_CHANGE_H
#define IO_CRS_CHANGE_H

#include "io/format.h"
#include "io/notices.h"

typedef struct CrsChange CrsChange;

/*
 * `from` is the layer's CRS. `format` may be NULL, and so may `notices`, which is borrowed. The
 * change is NULL if there is nothing to do.
 */
zl_status crs_change_create(const Layer *layer, OGRSpatialReferenceH from, OGRSpatialReferenceH to,
                            const Format *format, Notices *notices, CrsChange **change, Error *err);
void crs_change_destroy(CrsChange *change);

/*
 * Moves the batch's last feature, whose points are also in `original`, and cuts it at the
 * antimeridian. On ZL_FAILED the message is a phrase to put after the feature's name.
 */
zl_status crs_change_apply(CrsChange *change, Batch *batch, size_t first_point, Error *err);

/*
 * Whether a feature within this box of the source's CRS might be cut, or with NULL any feature at
 * all. These two may be given NULL for the change.
 */
bool crs_change_may_cut(const CrsChange *change, const Box *extent);
bool crs_change_has_cut(const CrsChange *change);

#endif
