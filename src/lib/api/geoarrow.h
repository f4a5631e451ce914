/* Converts between the public zl_geometry, which is laid out as in GeoArrow, and Shapes. */
#ifndef API_GEOARROW_H
#define API_GEOARROW_H

#include "geom/shapes.h"

#include <zoomline/layer.h>

/* Checks a caller's geometry and copies it. `shapes` starts zeroed; finish it in any case. */
zl_status geoarrow_read(const zl_geometry *geometry, Shapes *shapes, Error *err);

/* Fills `geometry` with one level, in arrays that geoarrow_finish() frees. A failure zeroes it. */
zl_status geoarrow_write(const LevelView *view, zl_geometry_type type, zl_geometry *geometry);

void geoarrow_finish(zl_geometry *geometry);

#endif
