/* Builds GEOS geometries from paths. GEOS takes ownership of the rings and parts it is given. */
#include "verify/geos_shapes.h"

typedef LIST(GEOSGeometry *) GeosParts;

static GEOSCoordSequence *sequence(GEOSContextHandle_t geos, const Point *points, size_t count) {
    return GEOSCoordSeq_copyFromBuffer_r(geos, &points->x, (unsigned)count, false, false);
}

static GEOSGeometry *ring_of(GEOSContextHandle_t geos, const Point *points, size_t count) {
    GEOSCoordSequence *coordinates = sequence(geos, points, count);
    return coordinates ? GEOSGeom_createLinearRing_r(geos, coordinates) : NULL;
}

/* False, and the piece is gone, if it is NULL or memory is short. */
static bool add_piece(GEOSContextHandle_t geos, GeosParts *pieces, GEOSGeometry *piece) {
    if (piece && LIST_PUSH(pieces, piece))
        return true;
    if (piece)
        GEOSGeom_destroy_r(geos, piece);
    return false;
}

static bool add_ring(GEOSContextHandle_t geos, GeosParts *rings, const ShapeIndex *index,
                     uint32_t path) {
    const Path *ring = &index->paths[path];
    return add_piece(geos, rings, ring_of(geos, index->points + ring->first, ring->count));
}

/* Joins the pieces into one geometry of the type if they are `complete`, and ends the list. */
static GEOSGeometry *join(GEOSContextHandle_t geos, int type, GeosParts *pieces, bool complete) {
    const unsigned count = (unsigned)pieces->count;
    GEOSGeometry *joined = NULL;
    if (complete && type == GEOS_POLYGON)
        joined = GEOSGeom_createPolygon_r(geos, pieces->items[0], pieces->items + 1, count - 1);
    else if (complete)
        joined = GEOSGeom_createCollection_r(geos, type, pieces->items, count);
    for (unsigned i = 0; !complete && i < count; i++)
        GEOSGeom_destroy_r(geos, pieces->items[i]);
    free(pieces->items);
    return joined;
}

GEOSGeometry *geos_of_outline(GEOSContextHandle_t geos, const Point *points, size_t count) {
    GEOSGeometry *shell = ring_of(geos, points, count);
    return shell ? GEOSGeom_createPolygon_r(geos, shell, NULL, 0) : NULL;
}

GEOSGeometry *geos_of_part(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t path) {
    const Path *own = &index->paths[path];
    const Point *points = index->points + own->first;
    if (own->kind == PATH_POINT)
        return GEOSGeom_createPointFromXY_r(geos, points->x, points->y);
    if (own->kind == PATH_LINE) {
        GEOSCoordSequence *coordinates = sequence(geos, points, own->count);
        return coordinates ? GEOSGeom_createLineString_r(geos, coordinates) : NULL;
    }
    GeosParts rings = {0};
    bool complete = add_ring(geos, &rings, index, path);
    for (uint32_t p = path + 1; complete && p < index->path_count && index->owners[p] == path; p++)
        complete = add_ring(geos, &rings, index, p);
    return join(geos, GEOS_POLYGON, &rings, complete);
}

GEOSGeometry *geos_of_part_near(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t path,
                                Box box) {
    if (index->paths[path].kind != PATH_SHELL)
        return geos_of_part(geos, index, path);
    GeosParts rings = {0};
    bool complete = add_ring(geos, &rings, index, path);
    BoxSearch search = box_search(&index->path_tree, box);
    for (uint32_t p; complete && box_search_next(&search, &p);)
        if (p != path && index->owners[p] == path)
            complete = add_ring(geos, &rings, index, p);
    return join(geos, GEOS_POLYGON, &rings, complete);
}

GEOSGeometry *geos_of_feature(GEOSContextHandle_t geos, const ShapeIndex *index, uint32_t feature,
                              PathKind kind) {
    GeosParts parts = {0};
    bool complete = true;
    for (uint32_t p = index->first_path[feature]; p < index->first_path[feature + 1]; p++)
        if (complete && index->paths[p].kind == kind)
            complete = add_piece(geos, &parts, geos_of_part(geos, index, p));
    return join(geos, kind == PATH_LINE ? GEOS_MULTILINESTRING : GEOS_MULTIPOLYGON, &parts,
                complete);
}
