#include "io/crs.h"

#include "io/gdal.h"
#include "io/layer.h"

#include <ogr_srs_api.h>
#include <string.h>

enum { CHUNK = 256 };

zl_status mover_create(const char *from, const char *to, Mover **mover, Fault *fault) {
    *mover = NULL;
    if (!from || !to || strcmp(from, to) == 0)
        return ZL_OK;
    OGRSpatialReferenceH source = crs_parse(from), target = crs_parse(to);
    zl_status status = source && target ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && !OSRIsSame(source, target)) {
        Trap trap;
        trap_set(&trap, NULL);
        *mover = OCTNewCoordinateTransformation(source, target);
        trap_release(&trap);
        if (!*mover)
            status = FAIL(fault, ZL_FAILED, "there is no way from CRS %s to %s; check both",
                          OSRGetName(source), OSRGetName(target));
    }
    if (source)
        OSRRelease(source);
    if (target)
        OSRRelease(target);
    return status;
}

void mover_destroy(Mover *mover) {
    if (mover)
        OCTDestroyCoordinateTransformation(mover);
}

void mover_move(Mover *mover, const Point *points, size_t count, Point *moved) {
    if (!mover) {
        memmove(moved, points, count * sizeof *moved);
        return;
    }
    Trap trap;
    trap_set(&trap, NULL);
    for (size_t first = 0; first < count; first += CHUNK) {
        double x[CHUNK], y[CHUNK];
        int placed[CHUNK] = {0};
        const int size = count - first < CHUNK ? (int)(count - first) : CHUNK;
        for (int i = 0; i < size; i++) {
            x[i] = points[first + i].x;
            y[i] = points[first + i].y;
        }
        OCTTransformEx(mover, size, x, y, NULL, placed);
        for (int i = 0; i < size; i++)
            moved[first + i] = placed[i] ? (Point){x[i], y[i]} : (Point){INFINITY, INFINITY};
    }
    trap_release(&trap);
}
