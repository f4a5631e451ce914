/* The test for valid geometry, which the library's caller supplies. */
#ifndef GEOM_VALIDITY_H
#define GEOM_VALIDITY_H

#include "geom/shapes.h"

typedef struct Validity {
    bool sound;  /* its polygons are valid together, and its lines simple */
    Point place; /* of a fault; NaN if none is known */
} Validity;

/* For the paths of one feature that are of this kind: PATH_LINE or PATH_SHELL. */
typedef zl_status (*ValidityTest)(const Shapes *shapes, uint32_t feature, PathKind kind,
                                  Validity *validity);

#endif
