/* GEOS geometries from the paths of an atlas. Each call gives NULL when memory is short. */
#ifndef VERIFY_GEOS_SHAPES_H
#define VERIFY_GEOS_SHAPES_H

#include "verify/shape_index.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

/* What a predicate of GEOS returns when it cannot tell. */
enum { FIGURE_FAILED = 2 };

/* Whether GEOS can hold the path at all. */
static inline bool path_is_whole(const ShapeIndex *shape_index, const Path *path) {
    return path->kind >= PATH_SHELL ? path_is_ring(shape_index->shapes, path)
                                    : path->kind == PATH_POINT || path->count > 1;
}

/* A polygon within a closed outline of four points or more. */
GEOSGeometry *figure_of_outline(GEOSContextHandle_t geos, const Point *points, size_t count);

/* The point, line or polygon that starts with this path, all of whose paths are whole. */
GEOSGeometry *figure_of_part(GEOSContextHandle_t geos, const ShapeIndex *shape_index,
                             uint32_t path);

/* The same within the box, and quicker: it leaves out the holes that lie outside it. */
GEOSGeometry *figure_near(GEOSContextHandle_t geos, const ShapeIndex *shape_index, uint32_t path,
                          Box box);

/* All the lines, or all the polygons, of a feature whose paths are whole. */
GEOSGeometry *figure_of_feature(GEOSContextHandle_t geos, const ShapeIndex *shape_index,
                                uint32_t feature, PathKind kind);

#endif
