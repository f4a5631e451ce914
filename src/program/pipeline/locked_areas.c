/*
 * Reads the sources of --lock, and marks the vertices that lie in their polygons. Vertices are
 * taken to the CRS of each lock, where its edges are straight, and a run of them is tested only
 * against the polygons whose boxes it meets.
 */
#include "pipeline/locked_areas.h"

#include "io/crs.h"
#include "io/source.h"
#include "pipeline/validity.h"

#include <string.h>

enum { RUN = 64, TREE_FANOUT = 10 };

typedef struct LockedArea {
    Box box;
    GEOSGeometry *polygon;
    const GEOSPreparedGeometry *prepared; /* once it is needed */
} LockedArea;

/* A box, or the polygons of one layer. */
typedef struct Region {
    Transform *transform; /* from the input's CRS */
    Box box;
    LIST(LockedArea) areas;
    GEOSSTRtree *tree; /* NULL for a box */
} Region;

struct Locks {
    GEOSContextHandle_t geos;
    LIST(Region) regions;
    Shapes obstacles;
    const Worker *worker;
    const char *input_crs, *layer_crs;
};

static zl_status add_area(Locks *locks, Region *region, const Batch *batch, const Path *shell,
                          Error *err) {
    const Shapes *shapes = &batch->shapes;
    const Path *ring = shell, *end = shapes->paths.items + shapes->paths.count;
    do {
        if (!path_is_ring(shapes, ring))
            return FAIL(err, ZL_FAILED,
                        "feature %lld of lock layer %s has a ring that is open or too short; "
                        "repair it",
                        (long long)batch->records.items[ring->feature].fid, batch->layer->name);
    } while (++ring < end && ring->kind == PATH_HOLE);
    if (!LIST_RESERVE(&region->areas, region->areas.count + 1))
        return ZL_NO_MEMORY;
    LockedArea area = {EMPTY_BOX,
                       make_polygon(locks->geos, shapes, shell, (unsigned)(ring - shell)), NULL};
    if (!area.polygon)
        return ZL_NO_MEMORY;
    for (uint32_t i = 0; i < shell->count; i++)
        area.box = box_with(area.box, shapes->points.items[shell->first + i]);
    region->box = box_union(region->box, area.box);
    region->areas.items[region->areas.count++] = area;
    return ZL_OK;
}

static zl_status add_region(Locks *locks, const Batch *batch, const char *crs, Error *err) {
    const Shapes *shapes = &batch->shapes;
    Region *region = NULL;
    for (size_t i = 0; i < shapes->paths.count; i++) {
        if (shapes->paths.items[i].kind != PATH_SHELL)
            continue;
        if (!region && !LIST_PUSH(&locks->regions, (Region){.box = EMPTY_BOX}))
            return ZL_NO_MEMORY;
        region = &locks->regions.items[locks->regions.count - 1];
        TRY(add_area(locks, region, batch, &shapes->paths.items[i], err));
    }
    if (!region)
        return ZL_OK;
    region->tree = GEOSSTRtree_create_r(locks->geos, TREE_FANOUT);
    if (!region->tree)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < region->areas.count; i++)
        GEOSSTRtree_insert_r(locks->geos, region->tree, region->areas.items[i].polygon,
                             &region->areas.items[i]);
    return transform_create(locks->input_crs, crs, &region->transform, err);
}

/* What has no place in the layer's CRS is not in its way: the path is broken there. */
static zl_status add_obstacle(Shapes *obstacles, Transform *transform, const Point *points,
                              uint32_t count) {
    const size_t base = obstacles->points.count;
    if (base + count > MAX_SHAPE_VERTICES)
        return ZL_TOO_LARGE;
    if (!LIST_RESERVE(&obstacles->points, base + count))
        return ZL_NO_MEMORY;
    Point *moved = obstacles->points.items + base;
    transform_points(transform, points, count, moved);
    for (uint32_t first = 0, end = 0; first < count; first = ++end) {
        while (end < count && isfinite(moved[end].x) && isfinite(moved[end].y))
            end++;
        const Path path = {(uint32_t)obstacles->points.count, end - first, obstacles->feature_count,
                           end - first > 1 ? PATH_LINE : PATH_POINT};
        if (path.count == 0)
            continue;
        if (!LIST_PUSH(&obstacles->paths, path))
            return ZL_NO_MEMORY;
        memmove(obstacles->points.items + path.first, moved + first, path.count * sizeof *moved);
        obstacles->points.count += path.count;
        obstacles->feature_count++;
    }
    return ZL_OK;
}

static zl_status add_obstacles(Locks *locks, const Shapes *shapes, const char *crs, Error *err) {
    Transform *transform = NULL;
    zl_status status = transform_create(crs, locks->layer_crs, &transform, err);
    for (size_t i = 0; i < shapes->paths.count && status == ZL_OK; i++) {
        const Path *path = &shapes->paths.items[i];
        if (path->kind == PATH_POINT || path->kind == PATH_LINE)
            status = add_obstacle(&locks->obstacles, transform, shapes->points.items + path->first,
                                  path->count);
    }
    transform_destroy(transform);
    return status;
}

static zl_status add_layer(Locks *locks, Source *source, size_t index, Batch *batch, Error *err) {
    const Layer *layer = source_layer(source, index);
    const char *crs = layer->crs ? layer->crs : locks->input_crs;
    if (layer->type == wkbNone)
        return ZL_OK;
    TRY(source_start(source, index, err));
    TRY(source_read(source, WHOLE_LAYER, batch, err));
    TRY(add_region(locks, batch, crs, err));
    return add_obstacles(locks, &batch->shapes, crs, err);
}

static zl_status add_lock(Locks *locks, const char *lock, Error *err) {
    Region region = {0};
    if (parse_box(lock, &region.box))
        return LIST_PUSH(&locks->regions, region) ? ZL_OK : ZL_NO_MEMORY;
    const SourceOptions options = {.cancel = locks->worker->cancel};
    Source *source = NULL;
    Batch batch = {0};
    zl_status status = source_open(lock, &options, &source, err);
    for (size_t i = 0; status == ZL_OK && i < source_layer_count(source); i++)
        status = add_layer(locks, source, i, &batch, err);
    batch_finish(&batch);
    source_close(source);
    if (status != ZL_OK && err->text[0])
        error_format(err, "--lock: %s", err->text);
    return status;
}

zl_status locks_create(Job *job, const Layer *layer, Locks **locks, Error *err) {
    Locks *made = NEW_ZEROED(Locks, 1);
    if (!made)
        return ZL_NO_MEMORY;
    made->worker = job->worker;
    made->layer_crs = layer->crs;
    made->input_crs = layer->source_crs ? layer->source_crs : layer->crs;
    made->geos = GEOS_init_r();
    zl_status status = made->geos ? ZL_OK : ZL_NO_MEMORY;
    for (size_t i = 0; i < job->request->solve.locks.count && status == ZL_OK; i++)
        status = add_lock(made, job->request->solve.locks.items[i], err);
    if (status == ZL_OK)
        *locks = made;
    else
        locks_destroy(made);
    return status;
}

void locks_destroy(Locks *locks) {
    if (!locks)
        return;
    for (size_t k = 0; k < locks->regions.count; k++) {
        Region *region = &locks->regions.items[k];
        if (region->tree)
            GEOSSTRtree_destroy_r(locks->geos, region->tree);
        for (size_t i = 0; i < region->areas.count; i++) {
            if (region->areas.items[i].prepared)
                GEOSPreparedGeom_destroy_r(locks->geos, region->areas.items[i].prepared);
            GEOSGeom_destroy_r(locks->geos, region->areas.items[i].polygon);
        }
        free(region->areas.items);
        transform_destroy(region->transform);
    }
    if (locks->geos)
        GEOS_finish_r(locks->geos);
    free(locks->regions.items);
    shapes_finish(&locks->obstacles);
    free(locks);
}

const Shapes *locks_obstacles(const Locks *locks) {
    return locks->obstacles.paths.count ? &locks->obstacles : NULL;
}

bool locks_have_areas(const Locks *locks) {
    return locks->regions.count > 0;
}

typedef struct PointBuffer {
    GEOSContextHandle_t geos;
    Point points[RUN];
    size_t count;
    uint8_t *locked;
    bool failed;
} PointBuffer;

static void mark_in_area(void *item, void *context) {
    LockedArea *area = item;
    PointBuffer *run = context;
    for (size_t i = 0; i < run->count && !run->failed; i++) {
        const Point at = run->points[i];
        if (run->locked[i] || !box_holds(area->box, at))
            continue;
        if (!area->prepared)
            area->prepared = GEOSPrepare_r(run->geos, area->polygon);
        GEOSGeometry *point =
            area->prepared ? GEOSGeom_createPointFromXY_r(run->geos, at.x, at.y) : NULL;
        const int answer = point ? GEOSPreparedIntersects_r(run->geos, area->prepared, point) : 2;
        if (point)
            GEOSGeom_destroy_r(run->geos, point);
        run->locked[i] = answer == 1;
        run->failed = answer == 2;
    }
}

static zl_status mark_run(const Region *region, PointBuffer *run) {
    Box box = EMPTY_BOX;
    for (size_t i = 0; i < run->count; i++) {
        if (!box_holds(region->box, run->points[i]))
            continue;
        box = box_with(box, run->points[i]);
        run->locked[i] |= !region->tree;
    }
    if (!region->tree || box.low.x > box.high.x)
        return ZL_OK;
    GEOSGeometry *window =
        GEOSGeom_createRectangle_r(run->geos, box.low.x, box.low.y, box.high.x, box.high.y);
    if (!window)
        return ZL_NO_MEMORY;
    GEOSSTRtree_query_r(run->geos, region->tree, window, mark_in_area, run);
    GEOSGeom_destroy_r(run->geos, window);
    return run->failed ? ZL_NO_MEMORY : ZL_OK;
}

zl_status locks_mark(Locks *locks, const Batch *batch, uint8_t *locked) {
    const size_t count = batch->shapes.points.count;
    const Point *points =
        batch->original.count ? batch->original.items : batch->shapes.points.items;
    for (size_t first = 0; first < count; first += RUN) {
        PointBuffer run = {.geos = locks->geos,
                           .count = count - first < RUN ? count - first : RUN,
                           .locked = locked + first};
        memset(run.locked, 0, run.count);
        if (worker_cancelled(locks->worker))
            return ZL_CANCELLED;
        for (size_t k = 0; k < locks->regions.count; k++) {
            transform_points(locks->regions.items[k].transform, points + first, run.count,
                             run.points);
            TRY(mark_run(&locks->regions.items[k], &run));
        }
    }
    return ZL_OK;
}
