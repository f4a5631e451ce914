/* Copies of points in another CRS, for deciding things about them. One thread at a time. */
#ifndef IO_CRS_H
#define IO_CRS_H

#include "base/status.h"
#include "geom/point.h"

#include <stddef.h>

typedef struct Mover Mover;

/* Both are CRSs that GDAL is known to read. The mover is NULL if either is, or if they are the
 * same. */
zl_status mover_create(const char *from, const char *to, Mover **mover, Fault *fault);
void mover_destroy(Mover *mover);

/* A NULL mover copies. A point without a place becomes infinite. `moved` may be `points`. */
void mover_move(Mover *mover, const Point *points, size_t count, Point *moved);

#endif
