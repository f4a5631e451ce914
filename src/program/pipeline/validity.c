/* Builds GEOS geometries from Shapes, and asks GEOS whether they are valid. */
#include "pipeline/validity.h"

static GEOSGeometry *make_path(GEOSContextHandle_t geos, const Shapes *shapes, const Path *path) {
    GEOSCoordSequence *points = GEOSCoordSeq_copyFromBuffer_r(
        geos, &shapes->points.items[path->first].x, path->count, false, false);
    if (!points)
        return NULL;
    return (path->kind == PATH_LINE ? GEOSGeom_createLineString_r
                                    : GEOSGeom_createLinearRing_r)(geos, points);
}

GEOSGeometry *make_polygon(GEOSContextHandle_t geos, const Shapes *shapes, const Path *shell,
                           unsigned ring_count) {
    GEOSGeometry **rings = NEW(GEOSGeometry *, ring_count), *polygon = NULL;
    unsigned made = 0;
    while (rings && made < ring_count && (rings[made] = make_path(geos, shapes, shell + made)))
        made++;
    if (rings && made == ring_count)
        polygon = GEOSGeom_createPolygon_r(geos, rings[0], rings + 1, ring_count - 1);
    else
        while (made > 0)
            GEOSGeom_destroy_r(geos, rings[--made]);
    free(rings);
    return polygon;
}

static bool geos_takes(const Shapes *shapes, const Path *path, const Path *end) {
    for (; path < end; path++)
        if (path->kind >= PATH_SHELL ? !path_is_ring(shapes, path)
                                     : path->kind == PATH_LINE && path->count < 2)
            return false;
    return true;
}

static GEOSGeometry *make_collection(GEOSContextHandle_t geos, const Shapes *shapes,
                                     const Path *path, const Path *end, PathKind kind) {
    GEOSGeometry **parts = NEW(GEOSGeometry *, (size_t)(end - path)), *whole = NULL;
    unsigned made = 0;
    for (unsigned count; parts && path < end; path += count) {
        for (count = 1; path + count < end && path[count].kind == PATH_HOLE;)
            count++;
        if (path->kind != kind)
            continue;
        parts[made] = kind == PATH_LINE ? make_path(geos, shapes, path)
                                        : make_polygon(geos, shapes, path, count);
        if (!parts[made])
            break;
        made++;
    }
    if (parts && path == end)
        whole = GEOSGeom_createCollection_r(
            geos, kind == PATH_LINE ? GEOS_MULTILINESTRING : GEOS_MULTIPOLYGON, parts, made);
    else
        while (made > 0)
            GEOSGeom_destroy_r(geos, parts[--made]);
    free(parts);
    return whole;
}

static zl_status feature_validity(GEOSContextHandle_t geos, const Shapes *shapes, uint32_t feature,
                                  PathKind kind, Validity *validity) {
    const Path *first = shapes->paths.items + first_path_of(shapes, feature);
    const Path *end = shapes->paths.items + first_path_of(shapes, feature + 1);
    *validity = (Validity){false, {NAN, NAN}};
    if (!geos_takes(shapes, first, end))
        return ZL_OK;
    GEOSGeometry *whole = make_collection(geos, shapes, first, end, kind), *spot = NULL;
    if (!whole)
        return ZL_NO_MEMORY;
    validity->sound = GEOSisValidDetail_r(geos, whole, 0, NULL, &spot) == 1 &&
                      (kind != PATH_LINE || GEOSisSimple_r(geos, whole) == 1);
    if (spot) {
        GEOSGeomGetX_r(geos, spot, &validity->place.x);
        GEOSGeomGetY_r(geos, spot, &validity->place.y);
        GEOSGeom_destroy_r(geos, spot);
    }
    GEOSGeom_destroy_r(geos, whole);
    return ZL_OK;
}

zl_status geos_validity(const Shapes *shapes, uint32_t feature, PathKind kind, Validity *validity) {
    GEOSContextHandle_t geos = GEOS_init_r();
    if (!geos)
        return ZL_NO_MEMORY;
    const zl_status status = feature_validity(geos, shapes, feature, kind, validity);
    GEOS_finish_r(geos);
    return status;
}
