#include "io/crs.h"

#include "io/gdal.h"
#include "io/layer.h"

#include <ogr_srs_api.h>
#include <string.h>

enum { CHUNK = 256 };

zl_status transform_create(const char *from, const char *to, Transform **transform, Error *err) {
    *transform = NULL;
    if (!from || !to || strcmp(from, to) == 0)
        return ZL_OK;
    OGRSpatialReferenceH source = crs_parse(from), target = crs_parse(to);
    zl_status status = source && target ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && !OSRIsSame(source, target)) {
        GdalErrors gdal_errors;
        gdal_errors_capture(&gdal_errors, NULL);
        *transform = OCTNewCoordinateTransformation(source, target);
        gdal_errors_release(&gdal_errors);
        if (!*transform)
            status = FAIL(err, ZL_FAILED, "there is no way from CRS %s to %s; check both",
                          OSRGetName(source), OSRGetName(target));
    }
    if (source)
        OSRRelease(source);
    if (target)
        OSRRelease(target);
    return status;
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
