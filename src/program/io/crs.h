/* Copies of points in another CRS, for deciding things about them. One thread at a time. */
#ifndef IO_CRS_H
#define IO_CRS_H

#include "base/status.h"
#include "geom/point.h"

#include <stddef.h>

typedef struct Transform Transform;

/* Both are CRSs that GDAL is known to read. The mover is NULL if either is, or if they are the
 * same. */
zl_status transform_create(const char *from, const char *to, Transform **transform, Error *err);
void transform_destroy(Transform *transform);

/* A NULL mover copies. A point without a place becomes infinite. `moved` may be `points`. */
void transform_points(Transform *transform, const Point *points, size_t count, Point *moved);

#endif
