#include "scenes.h"

#include "engine/method.h"
#include "engine/registry.h"
#include "suite.h"

#include <string.h>

typedef LIST(GEOSGeometry *) Geometries;

static void add_path(GEOSContextHandle_t geos, Shapes *shapes, const GEOSGeometry *path,
                     PathKind kind) {
    const GEOSCoordSequence *sequence = GEOSGeom_getCoordSeq_r(geos, path);
    unsigned count = 0;
    GEOSCoordSeq_getSize_r(geos, sequence, &count);
    const Path added = {(uint32_t)shapes->points.count, count, shapes->feature_count, kind};
    EXPECT(!count || LIST_PUSH(&shapes->paths, added), "no memory");
    for (unsigned k = 0; k < count; k++) {
        Point p;
        GEOSCoordSeq_getXY_r(geos, sequence, k, &p.x, &p.y);
        EXPECT(LIST_PUSH(&shapes->points, p), "no memory");
    }
}

void add_geometry(GEOSContextHandle_t geos, Shapes *shapes, const GEOSGeometry *geometry) {
    for (int k = 0; k < GEOSGetNumGeometries_r(geos, geometry); k++) {
        const GEOSGeometry *part = GEOSGetGeometryN_r(geos, geometry, k);
        const int type = GEOSGeomTypeId_r(geos, part);
        if (type != GEOS_POLYGON) {
            add_path(geos, shapes, part, type == GEOS_POINT ? PATH_POINT : PATH_LINE);
            continue;
        }
        add_path(geos, shapes, GEOSGetExteriorRing_r(geos, part), PATH_SHELL);
        for (int hole = 0; hole < GEOSGetNumInteriorRings_r(geos, part); hole++)
            add_path(geos, shapes, GEOSGetInteriorRingN_r(geos, part, hole), PATH_HOLE);
    }
    shapes->feature_count++;
}

static void add_owned(GEOSContextHandle_t geos, Shapes *shapes, GEOSGeometry *geometry) {
    ck_assert_ptr_nonnull(geometry);
    add_geometry(geos, shapes, geometry);
    GEOSGeom_destroy_r(geos, geometry);
}

Shapes shapes_of(GEOSContextHandle_t geos, const char *const *texts) {
    Shapes shapes = {0};
    for (; *texts; texts++)
        add_owned(geos, &shapes, GEOSGeomFromWKT_r(geos, *texts));
    return shapes;
}

static GEOSGeometry *collect(GEOSContextHandle_t geos, int type, Geometries *parts) {
    GEOSGeometry *all =
        GEOSGeom_createCollection_r(geos, type, parts->items, (unsigned)parts->count);
    free(parts->items);
    *parts = (Geometries){0};
    return all;
}

static GEOSGeometry *unite(GEOSContextHandle_t geos, Geometries *parts) {
    GEOSGeometry *all = collect(geos, GEOS_GEOMETRYCOLLECTION, parts);
    GEOSGeometry *united = GEOSUnaryUnion_r(geos, all);
    GEOSGeom_destroy_r(geos, all);
    return united;
}

static GEOSCoordSequence *sequence_of(GEOSContextHandle_t geos, const Point *points, size_t count) {
    return GEOSCoordSeq_copyFromBuffer_r(geos, &points->x, (unsigned)count, 0, 0);
}

static void drop_collinear(Shapes *shapes, size_t first_path) {
    Point *points = shapes->points.items;
    for (size_t k = first_path; k < shapes->paths.count; k++) {
        Path *path = &shapes->paths.items[k];
        const Path old = *path;
        path->first = k > first_path ? path[-1].first + path[-1].count : path->first;
        path->count = 0;
        Point before = {0};
        for (uint32_t v = 0; v < old.count; v++) {
            const Point p = points[old.first + v],
                        after = points[old.first + v + (v + 1 < old.count)];
            if (v == 0 || v + 1 == old.count || (before.x != after.x && before.y != after.y))
                points[path->first + path->count++] = p;
            before = p;
        }
        shapes->points.count = path->first + path->count;
    }
}

static void shake(Shapes *shapes, uint64_t seed) {
    for (Point *p = shapes->points.items; p < shapes->points.items + shapes->points.count; p++) {
        Random own = {seed + (uint64_t)(p->x * 1000 + p->y)};
        *p = (Point){p->x + 0.45 * random_unit(&own), p->y + 0.45 * random_unit(&own)};
    }
}

/* Each cell mostly takes after its neighbours, so that regions have bays, holes and islands. */
static void add_coverage(GEOSContextHandle_t geos, Random *random, RandomLayerKind kind, int size,
                         Shapes *shapes) {
    enum { LABELS = 4 };
    uint32_t *labels = NEW(uint32_t, (size_t)size * size);
    ck_assert_ptr_nonnull(labels);
    Geometries cells[LABELS] = {0};
    for (int k = 0; k < size * size; k++) {
        const int x = k % size, y = k / size;
        const bool fresh = x == 0 || y == 0 ? random_below(random, 5) == 0 || k == 0
                                            : random_below(random, 16) == 0;
        const int model = y == 0 || (x > 0 && random_below(random, 2)) ? k - 1 : k - size;
        labels[k] = fresh ? random_below(random, LABELS) : labels[model];
        EXPECT(LIST_PUSH(&cells[labels[k]], GEOSGeom_createRectangle_r(geos, x, y, x + 1, y + 1)),
               "no memory");
    }
    free(labels);
    for (int label = 0; label < LABELS; label++) {
        GEOSGeometry *region = unite(geos, &cells[label]);
        const size_t first_path = shapes->paths.count;
        if (label > 0 || kind != SCENE_ISLANDS)
            add_geometry(geos, shapes, region);
        if (kind == SCENE_BARE && random_below(random, 2))
            drop_collinear(shapes, first_path);
        GEOSGeom_destroy_r(geos, region);
    }
    if (kind >= SCENE_WARPED)
        shake(shapes, random_next(random));
    for (int k = 0; kind == SCENE_ISLANDS && k < 8; k++) {
        const double x = size * random_unit(random), y = size * random_unit(random);
        add_owned(geos, shapes, GEOSGeom_createPointFromXY_r(geos, x, y));
    }
}

static GEOSGeometry *random_line(GEOSContextHandle_t geos, Random *random, RandomLayerKind kind,
                                 int size, int row) {
    enum { MOST = 64 };
    Point points[MOST] = {{random_below(random, size), random_below(random, size)}};
    const int count = size < MOST / 2 ? 2 * size : MOST;
    double heading = 7 * random_unit(random);
    for (int k = kind != SCENE_CONTOURS; k < count; k++) {
        heading += 1.6 * (random_unit(random) - 0.5);
        const double step = kind == SCENE_STREETS ? 1 + random_below(random, 2) : 1;
        if (kind == SCENE_CONTOURS)
            points[k] = (Point){k / 2.0, 2 * sin(k / 3.0) + 0.3 * row + 0.25 * random_unit(random)};
        else if (kind == SCENE_STREETS)
            points[k] = (Point){points[k - 1].x + step * round(cos(heading)),
                                points[k - 1].y + step * round(sin(heading))};
        else
            points[k] = (Point){points[k - 1].x + cos(heading), points[k - 1].y + sin(heading)};
    }
    return GEOSGeom_createLineString_r(geos, sequence_of(geos, points, count));
}

Shapes random_layer(GEOSContextHandle_t geos, Random *random, RandomLayerKind kind, int size) {
    Shapes shapes = {0};
    if (kind <= SCENE_ISLANDS) {
        add_coverage(geos, random, kind, size, &shapes);
        return shapes;
    }
    Geometries lines = {0};
    for (int row = 0; row < size / 2; row++)
        EXPECT(LIST_PUSH(&lines, random_line(geos, random, kind, size, row)), "no memory");
    GEOSGeometry *all =
        kind == SCENE_NODED ? unite(geos, &lines) : collect(geos, GEOS_MULTILINESTRING, &lines);
    for (int k = 0; k < GEOSGetNumGeometries_r(geos, all); k++)
        add_geometry(geos, &shapes, GEOSGetGeometryN_r(geos, all, k));
    GEOSGeom_destroy_r(geos, all);
    return shapes;
}

/* NULL if the level leaves it out. */
static GEOSGeometry *path_geometry(GEOSContextHandle_t geos, const LevelView *view,
                                   const Path *path) {
    LIST(Point) kept = {0};
    for (uint32_t v = path->first; v < path->first + path->count; v++)
        if (!view->depth || view->depth[v] > view->level)
            EXPECT(LIST_PUSH(&kept, view->shapes->points.items[v]), "no memory");
    if (kept.count == 0)
        return NULL;
    const Point start = kept.items[0];
    if (path->kind >= PATH_SHELL && !point_equal(start, kept.items[kept.count - 1]))
        EXPECT(LIST_PUSH(&kept, start), "no memory");
    EXPECT(kept.count >= (path->kind >= PATH_SHELL ? 4 : path->kind + 1), "a path has collapsed");
    GEOSCoordSequence *sequence = sequence_of(geos, kept.items, kept.count);
    free(kept.items);
    if (path->kind == PATH_POINT)
        return GEOSGeom_createPoint_r(geos, sequence);
    return (path->kind == PATH_LINE ? GEOSGeom_createLineString_r
                                    : GEOSGeom_createLinearRing_r)(geos, sequence);
}

GEOSGeometry *geometry_of(GEOSContextHandle_t geos, const LevelView *view, uint32_t feature) {
    static const int types[] = {GEOS_MULTIPOINT, GEOS_MULTILINESTRING, GEOS_MULTIPOLYGON};
    const Path *paths = view->shapes->paths.items, *end = paths + view->shapes->paths.count;
    Geometries parts = {0};
    int type = GEOS_MULTIPOLYGON;
    for (const Path *path = paths; path < end; path++) {
        if (path->feature != feature || path->kind == PATH_HOLE)
            continue;
        type = types[path->kind];
        GEOSGeometry *part = path_geometry(geos, view, path);
        Geometries holes = {0};
        for (const Path *next = path + 1; part && next < end && next->kind == PATH_HOLE; next++) {
            GEOSGeometry *hole = path_geometry(geos, view, next);
            EXPECT(!hole || LIST_PUSH(&holes, hole), "no memory");
        }
        if (part && path->kind == PATH_SHELL)
            part = GEOSGeom_createPolygon_r(geos, part, holes.items, (unsigned)holes.count);
        free(holes.items);
        EXPECT(!part || LIST_PUSH(&parts, part), "no memory");
    }
    return collect(geos, type, &parts);
}

void rig_init(SolverFixture *fixture, const char *engine, unsigned threads) {
    *fixture = (SolverFixture){.geos = GEOS_init_r(),
                               .plan = {.method = &fixture->method, .scope = SCOPE_ALL}};
    ck_assert_ptr_nonnull(engine_find(engine));
    ck_assert_ok(method_init(&fixture->method, engine_find(engine), NULL, false, NULL));
    ck_assert_ok(pool_create(threads, NULL, &fixture->pool));
}

void rig_finish(SolverFixture *fixture) {
    solution_finish(&fixture->solution);
    pool_destroy(fixture->pool);
    GEOS_finish_r(fixture->geos);
}

void rig_levels(SolverFixture *fixture, const double *levels, unsigned count) {
    memcpy(fixture->plan.levels, levels, count * sizeof *levels);
    fixture->plan.level_count = count;
}

const LayerResult *rig_solve(SolverFixture *fixture, LayerGeometry layer) {
    solution_finish(&fixture->solution);
    ck_assert_ok(solve_levels(&fixture->plan, &layer, 1, pool_main_worker(fixture->pool),
                              &fixture->solution, &fixture->err));
    return fixture->solution.layers;
}

const LayerResult *rig_rank(SolverFixture *fixture, LayerGeometry layer) {
    solution_finish(&fixture->solution);
    ck_assert_ok(solve_ranks(&fixture->plan, &layer, 1, pool_main_worker(fixture->pool),
                             &fixture->solution, &fixture->err));
    return fixture->solution.layers;
}
