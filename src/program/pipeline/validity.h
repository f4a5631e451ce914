/* What GEOS makes of the polygons and lines of Shapes. */
#ifndef PIPELINE_VALIDITY_H
#define PIPELINE_VALIDITY_H

#include "geom/validity.h"

#include <geos_c.h>

/* Of a shell and the holes after it, all proper rings. NULL when memory is short. */
GEOSGeometry *make_polygon(GEOSContextHandle_t geos, const Shapes *shapes, const Path *shell,
                           unsigned ring_count);

/* A ValidityTest. */
zl_status geos_validity(const Shapes *shapes, uint32_t feature, PathKind kind, Validity *validity);

#endif
