/* Checks and copies GeoArrow arrays into Shapes, and writes a level back as such arrays. */
#include "api/geoarrow.h"

#include "api/simplifier.h"

#include <assert.h>
#include <string.h>

/* `name` is the kind of item, and `held` the count of what the items hold between them. */
static zl_status check_offsets(const char *name, const int32_t *offsets, size_t count, size_t held,
                               Error *err) {
    if (!offsets && count == 0 && held == 0)
        return ZL_OK;
    if (!offsets)
        return FAIL(err, ZL_INVALID, "%s_offsets must not be NULL", name);
    if (count > MAX_SHAPE_VERTICES)
        return FAIL(err, ZL_TOO_LARGE, "a layer may have %u %ss, not %zu", MAX_SHAPE_VERTICES, name,
                    count);
    if (offsets[0] != 0)
        return FAIL(err, ZL_INVALID, "%s_offsets starts at %d; it must start at 0", name,
                    offsets[0]);
    for (size_t k = 1; k <= count; k++)
        if (offsets[k] < offsets[k - 1])
            return FAIL(err, ZL_INVALID, "%s_offsets[%zu] is %d, after %d; it must not decrease",
                        name, k, offsets[k], offsets[k - 1]);
    if ((size_t)offsets[count] != held)
        return FAIL(err, ZL_INVALID,
                    "%s_offsets ends at %d; it must end at %zu, the count of what the %ss hold",
                    name, offsets[count], held, name);
    return ZL_OK;
}

static zl_status check_layout(const zl_geometry *geometry, Error *err) {
    const size_t vertices = geometry->vertex_count;
    const bool polygons = geometry->type == ZL_POLYGONS;
    if (!polygons && geometry->type != ZL_LINES)
        return FAIL(err, ZL_INVALID, "the type cannot be %d; give ZL_LINES or ZL_POLYGONS",
                    (int)geometry->type);
    if (vertices > MAX_SHAPE_VERTICES)
        return FAIL(err, ZL_TOO_LARGE, "a layer may have %u vertices, not %zu", MAX_SHAPE_VERTICES,
                    vertices);
    if (vertices && (!geometry->x || !geometry->y))
        return FAIL(err, ZL_INVALID, "x and y must not be NULL");
    if (vertices)
        TRY(check_stride(geometry->stride, vertices, err));
    if (polygons)
        TRY(check_offsets("ring", geometry->ring_offsets, geometry->ring_count, vertices, err));
    else if (geometry->ring_offsets || geometry->ring_count)
        return FAIL(err, ZL_INVALID, "lines have no rings; give their offsets as part_offsets");
    TRY(check_offsets("part", geometry->part_offsets, geometry->part_count,
                      polygons ? geometry->ring_count : vertices, err));
    if (geometry->feature_offsets)
        TRY(check_offsets("feature", geometry->feature_offsets, geometry->feature_count,
                          geometry->part_count, err));
    return ZL_OK;
}

static zl_status read_points(const zl_geometry *geometry, Shapes *shapes, Error *err) {
    shapes->points.items = NEW(Point, geometry->vertex_count);
    if (!shapes->points.items)
        return ZL_NO_MEMORY;
    shapes->points.count = shapes->points.capacity = geometry->vertex_count;
    for (size_t v = 0; v < geometry->vertex_count; v++) {
        const Point point = {geometry->x[v * geometry->stride], geometry->y[v * geometry->stride]};
        TRY(check_coordinate("x", v, point.x, err));
        TRY(check_coordinate("y", v, point.y, err));
        shapes->points.items[v] = point;
    }
    return ZL_OK;
}

static zl_status add_path(Shapes *shapes, const int32_t *offsets, uint32_t feature, PathKind kind) {
    const Path path = {(uint32_t)offsets[0], (uint32_t)(offsets[1] - offsets[0]), feature, kind};
    return path.count == 0 || LIST_PUSH(&shapes->paths, path) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status read_part(const zl_geometry *geometry, size_t part, uint32_t feature,
                           Shapes *shapes, Error *err) {
    const int32_t *range = geometry->part_offsets + part;
    if (geometry->type == ZL_LINES)
        return add_path(shapes, range, feature, PATH_LINE);
    for (int32_t ring = range[0]; ring < range[1]; ring++) {
        const int32_t *vertices = geometry->ring_offsets + ring;
        if (vertices[0] == vertices[1])
            return FAIL(err, ZL_INVALID, "ring %d has no vertices; leave it out", ring);
        if (!point_equal(shapes->points.items[vertices[0]], shapes->points.items[vertices[1] - 1]))
            return FAIL(err, ZL_INVALID, "ring %d is open; end it with a copy of its first vertex",
                        ring);
        TRY(add_path(shapes, vertices, feature, ring == range[0] ? PATH_SHELL : PATH_HOLE));
    }
    return ZL_OK;
}

zl_status geoarrow_read(const zl_geometry *geometry, Shapes *shapes, Error *err) {
    TRY(check_layout(geometry, err));
    TRY(read_points(geometry, shapes, err));
    const int32_t *offsets = geometry->feature_offsets;
    shapes->feature_count = (uint32_t)(offsets ? geometry->feature_count : geometry->part_count);
    size_t part = 0;
    for (uint32_t feature = 0; feature < shapes->feature_count; feature++)
        for (const size_t end = offsets ? (size_t)offsets[feature + 1] : part + 1; part < end;
             part++)
            TRY(read_part(geometry, part, feature, shapes, err));
    return ZL_OK;
}

/* Writes x and y of the path's vertices in the level, in the order that LevelView defines. */
static size_t write_path(const LevelView *view, const Path *path, double *xy) {
    const bool is_ring = path_is_ring(view->shapes, path);
    const Point *points = view->shapes->points.items + path->first;
    const uint8_t *depth = view->depth + path->first;
    const size_t distinct = path->count - is_ring;
    const uint8_t *mark = is_ring ? memchr(depth, DEPTH_START, distinct) : NULL;
    const size_t start = mark ? (size_t)(mark - depth) : 0;
    size_t count = 0;
    for (size_t k = start; k < start + distinct; k++) {
        const size_t v = k < distinct ? k : k - distinct;
        if (depth[v] > view->level) {
            xy[2 * count] = points[v].x;
            xy[2 * count++ + 1] = points[v].y;
        }
    }
    if (is_ring && count)
        memcpy(xy + 2 * count++, xy, 2 * sizeof *xy);
    return count;
}

/* The most vertices that the level can have: each ring may need a new closing one. */
static size_t vertex_room(const LevelView *view) {
    size_t room = view->shapes->paths.count;
    for (size_t v = 0; v < view->shapes->points.count; v++)
        room += view->depth[v] > view->level;
    return room;
}

zl_status geoarrow_write(const LevelView *view, zl_geometry_type type, zl_geometry *geometry) {
    const Shapes *shapes = view->shapes;
    const bool polygons = type == ZL_POLYGONS;
    double *xy = NEW(double, 2 * (vertex_room(view) + 1));
    int32_t *rings = polygons ? NEW_ZEROED(int32_t, shapes->paths.count + 1) : NULL;
    int32_t *parts = NEW_ZEROED(int32_t, shapes->paths.count + 1);
    int32_t *features = NEW_ZEROED(int32_t, (size_t)shapes->feature_count + 1);
    *geometry = (zl_geometry){.type = type,
                              .x = xy,
                              .stride = 2,
                              .ring_offsets = rings,
                              .part_offsets = parts,
                              .feature_offsets = features,
                              .feature_count = shapes->feature_count};
    if (!xy || (polygons && !rings) || !parts || !features) {
        geoarrow_finish(geometry);
        return ZL_NO_MEMORY;
    }
    geometry->y = xy + 1;
    bool part_is_kept = false;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        const bool starts_part = path->kind != PATH_HOLE;
        if (!starts_part && !part_is_kept)
            continue;
        const size_t count = write_path(view, path, xy + 2 * geometry->vertex_count);
        if (starts_part)
            part_is_kept = count > 0;
        if (count == 0)
            continue;
        geometry->vertex_count += count;
        geometry->part_count += starts_part;
        features[path->feature + 1] += starts_part;
        if (polygons)
            rings[++geometry->ring_count] = (int32_t)geometry->vertex_count;
        parts[geometry->part_count] =
            (int32_t)(polygons ? geometry->ring_count : geometry->vertex_count);
    }
    /* From each feature's count of parts to its offset. */
    for (uint32_t feature = 0; feature < shapes->feature_count; feature++)
        features[feature + 1] += features[feature];
    assert((size_t)features[shapes->feature_count] == geometry->part_count);
    return ZL_OK;
}

void geoarrow_finish(zl_geometry *geometry) {
    free((void *)geometry->x);
    free((void *)geometry->ring_offsets);
    free((void *)geometry->part_offsets);
    free((void *)geometry->feature_offsets);
    *geometry = (zl_geometry){0};
}
