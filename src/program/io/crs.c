/* Parses and compares CRSs, and transforms copies of points between them, through GDAL. */
#include "io/crs.h"

#include "io/gdal.h"
#include "metric/epoch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK = 256 };

OGRSpatialReferenceH crs_parse(const char *crs) {
    double epoch;
    char *plain = crs_without_epoch(crs, &epoch);
    if (!plain)
        return NULL;
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, NULL);
    OGRSpatialReferenceH reference = OSRNewSpatialReference(NULL);
    OSRSetAxisMappingStrategy(reference, OAMS_TRADITIONAL_GIS_ORDER);
    if (OSRSetFromUserInput(reference, plain) != OGRERR_NONE) {
        OSRDestroySpatialReference(reference);
        reference = NULL;
    } else if (epoch > 0) {
        OSRSetCoordinateEpoch(reference, epoch);
    }
    free(plain);
    gdal_errors_release(&gdal_errors);
    return reference;
}

/* crs_parse() puts x east in both, so the order in which they declare their axes is no difference.
 */
bool crs_equal(OGRSpatialReferenceH a, OGRSpatialReferenceH b) {
    static const char *const options[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
                                          "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS",
                                          "IGNORE_COORDINATE_EPOCH=YES", NULL};
    const double epochs[] = {OSRGetCoordinateEpoch(a), OSRGetCoordinateEpoch(b)};
    return (epochs[0] == epochs[1] || epochs[0] == 0 || epochs[1] == 0) &&
           OSRIsSameEx(a, b, options);
}

bool crs_is_same(const char *first, const char *second) {
    if (!first || !second)
        return first == second;
    if (strcmp(first, second) == 0)
        return true;
    OGRSpatialReferenceH a = crs_parse(first), b = crs_parse(second);
    const bool same = a && b && crs_equal(a, b);
    OSRDestroySpatialReference(a);
    OSRDestroySpatialReference(b);
    return same;
}

zl_status transform_create(const char *from, const char *to, Transform **transform, Error *err) {
    *transform = NULL;
    if (!from || !to || strcmp(from, to) == 0)
        return ZL_OK;
    OGRSpatialReferenceH source = crs_parse(from), target = crs_parse(to);
    zl_status status = source && target ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && !crs_equal(source, target)) {
        GdalErrors gdal_errors;
        gdal_errors_capture(&gdal_errors, NULL);
        *transform = OCTNewCoordinateTransformation(source, target);
        gdal_errors_release(&gdal_errors);
        if (!*transform)
            status = FAIL(err, ZL_FAILED, "there is no way from CRS %s to %s; check both",
                          OSRGetName(source), OSRGetName(target));
    }
    OSRDestroySpatialReference(source);
    OSRDestroySpatialReference(target);
    return status;
}

zl_status transform_clone(Transform *transform, Transform **copy) {
    *copy = transform ? OCTClone(transform) : NULL;
    return transform && !*copy ? ZL_NO_MEMORY : ZL_OK;
}

void transform_destroy(Transform *transform) {
    if (transform)
        OCTDestroyCoordinateTransformation(transform);
}

void transform_points(Transform *transform, const Point *points, size_t count, Point *moved) {
    if (!transform) {
        memmove(moved, points, count * sizeof *moved);
        return;
    }
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, NULL);
    for (size_t first = 0; first < count; first += CHUNK) {
        double x[CHUNK], y[CHUNK];
        int placed[CHUNK] = {0};
        const int size = count - first < CHUNK ? (int)(count - first) : CHUNK;
        for (int i = 0; i < size; i++) {
            x[i] = points[first + i].x;
            y[i] = points[first + i].y;
        }
        OCTTransformEx(transform, size, x, y, NULL, placed);
        for (int i = 0; i < size; i++)
            moved[first + i] = placed[i] ? (Point){x[i], y[i]} : (Point){INFINITY, INFINITY};
    }
    gdal_errors_release(&gdal_errors);
}
