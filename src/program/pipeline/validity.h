/* What GEOS makes of the polygons and lines of Shapes. */
#ifndef PIPELINE_VALIDITY_H
#define PIPELINE_VALIDITY_H

#include "geom/shapes.h"

#include <geos_c.h>

/* Of a shell and the holes after it, all proper rings. NULL when memory is short. */
GEOSGeometry *make_polygon(GEOSContextHandle_t geos, const Shapes *shapes, const Path *shell,
                           unsigned ring_count);

typedef struct Validity {
    bool sound;  /* its polygons are valid together, and its lines simple */
    Point place; /* of a fault; NaN if none is known */
} Validity;

/* For the paths of one feature that are of this kind: PATH_LINE or PATH_SHELL. */
zl_status feature_validity(GEOSContextHandle_t geos, const Shapes *shapes, uint32_t feature,
                           PathKind kind, Validity *validity);

#endif
