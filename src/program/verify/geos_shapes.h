/* GEOS geometries from the paths of a ShapeIndex. Each call gives NULL when memory is short. */
#ifndef VERIFY_GEOS_SHAPES_H
#define VERIFY_GEOS_SHAPES_H

#include "verify/shape_index.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

/* What a predicate of GEOS returns when it cannot tell. */
enum { PREDICATE_FAILED = 2 };

/* Whether the path is well formed for GEOS: a ring is closed, and a line has two vertices. */
static inline bool path_is_well_formed(const ShapeIndex *index, const Path *path) {
    return path->kind >= PATH_SHELL ? path_is_ring(index->shapes, path)
                                    : path->kind == PATH_POINT || path->count > 1;
}

/* A polygon within a closed outline of four points or more. */
GEOSGeometry *geos_of_outline(GEOSContextHandle_t geos, const Point *points, size_t count);

/* The point, line or polygon that starts with this path, all of whose paths are well formed. */
GEOSGeometry *geos_of_part(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t path);

/* The same within the box, and quicker: it leaves out the holes that lie outside it. */
GEOSGeometry *geos_of_part_near(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t path,
                                Box box);

/* All the lines, or all the polygons, of a feature whose paths are well formed. */
GEOSGeometry *geos_of_feature(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t feature,
                              PathKind kind);

#endif
