/* Coordinate reference systems: parsing and comparing them, and transforming points between two. */
#ifndef IO_CRS_H
#define IO_CRS_H

#include "base/status.h"
#include "geom/point.h"

#include <ogr_srs_api.h>
#include <stdbool.h>
#include <stddef.h>

/*
 * With x east and y north; NULL if GDAL cannot read it. The text may end in a coordinate epoch, as
 * in EPSG:9000@2005.0. Release it with OSRRelease().
 */
OGRSpatialReferenceH crs_parse(const char *crs);

/* The program's one definition of "the same CRS", for results of crs_parse(). */
bool crs_equal(OGRSpatialReferenceH a, OGRSpatialReferenceH b);

/* crs_equal() for CRSs as text, however they are written. NULL is the same only as NULL. */
bool crs_is_same(const char *first, const char *second);

/* One thread at a time may use a transform. */
typedef struct Transform Transform;

/* Both are CRSs that GDAL is known to read. The transform is NULL if either is, or if they are the
 * same. */
zl_status transform_create(const char *from, const char *to, Transform **transform, Error *err);
void transform_destroy(Transform *transform);

/* A copy for another thread, which is NULL if the transform is. */
zl_status transform_clone(Transform *transform, Transform **copy);

/* A NULL transform copies. A point that fails becomes infinite. `moved` may be `points`. */
void transform_points(Transform *transform, const Point *points, size_t count, Point *moved);

#endif
