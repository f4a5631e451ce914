/* Projects, orients and indexes the source, with none of the code that made the tiles. */
#include "verify/tiles/source_map.h"

#include "base/random.h"
#include "base/sort.h"
#include "io/crs.h"
#include "io/tiles/tile_id.h"

enum { RUN_SEGMENTS = 8, FARTHEST_COPY = 2 };

/* In degrees; see "The globe" in zoomline-tiles(1). */
#define POLE 89.99
#define RING_JUMP 350
#define NOISE 1e-7
/* In metres: a step to one side of a segment, well above the noise of its coordinates. */
#define ASIDE 1e-6

typedef struct MapBuilder {
    SourceMap *map;
    const Shapes *source;
    Transform *transform;
    bool in_degrees;
    Point *degrees; /* for each vertex of the source */
} MapBuilder;

static bool add_degrees(SourceMap *map, double longitude, double latitude) {
    const double radians = fmin(fmax(latitude, -POLE), POLE) * M_PI / 180;
    return LIST_PUSH(&map->shapes.points, (Point){longitude / 180 * MERCATOR_HALF,
                                                  MERCATOR_RADIUS * asinh(tan(radians))});
}

/* Whether the step to vertex v crosses the antimeridian. */
static bool step_jumps(const MapBuilder *builder, const Path *path, uint32_t v) {
    const Point *at = builder->degrees + v;
    const double step = fabs(at[0].x - at[-1].x);
    if (step <= 180)
        return false;
    if (builder->in_degrees && step < 360 - NOISE)
        return path->kind == PATH_LINE || step >= RING_JUMP - NOISE;
    if (builder->in_degrees)
        return at[0].y == at[-1].y && v > path->first + 1 && v < path_last(path) &&
               at[-2].x != at[-1].x && at[1].x != at[0].x;
    const Point *ends = builder->source->points.items + v - 1;
    Point middle = {ends[0].x / 2 + ends[1].x / 2, ends[0].y / 2 + ends[1].y / 2};
    transform_points(builder->transform, &middle, 1, &middle);
    return (middle.x - at[0].x) * (middle.x - at[-1].x) >= 0;
}

static bool is_projected_pole(const MapBuilder *builder, uint32_t v) {
    return !builder->in_degrees && fabs(builder->degrees[v].y) >= POLE;
}

/* Adds the vertices with a longitude that never jumps, and closes a ring round a pole over it. */
static bool add_vertices(const MapBuilder *builder, const Path *path) {
    const Point *degrees = builder->degrees;
    Shapes *shapes = &builder->map->shapes;
    const size_t start = shapes->points.count;
    double turned = 0, latitudes = 0;
    bool fine = true;
    for (uint32_t v = path->first; fine && v <= path_last(path); v++) {
        latitudes += degrees[v].y;
        if (is_projected_pole(builder, v)) {
            fine = (v == path->first ||
                    add_degrees(builder->map, degrees[v - 1].x + turned, degrees[v].y)) &&
                   (v == path_last(path) ||
                    add_degrees(builder->map, degrees[v + 1].x + turned, degrees[v].y));
            continue;
        }
        if (v > path->first && !is_projected_pole(builder, v - 1) && step_jumps(builder, path, v))
            turned += copysign(360, degrees[v - 1].x - degrees[v].x);
        fine = add_degrees(builder->map, degrees[v].x + turned, degrees[v].y);
    }
    if (!fine || path->kind < PATH_SHELL || shapes->points.count == start)
        return fine;
    const Point first = shapes->points.items[start],
                last = shapes->points.items[shapes->points.count - 1];
    const double pole = copysign(POLE, latitudes);
    if (turned != 0 && !(add_degrees(builder->map, last.x / MERCATOR_HALF * 180, pole) &&
                         add_degrees(builder->map, first.x / MERCATOR_HALF * 180, pole)))
        return false;
    return point_equal(first, last) || LIST_PUSH(&shapes->points, first);
}

static zl_status add_map_path(const MapBuilder *builder, const Path *from) {
    Shapes *shapes = &builder->map->shapes;
    for (uint32_t v = from->first; v <= path_last(from); v++)
        if (!(fabs(builder->degrees[v].x) <= 360 * FARTHEST_COPY &&
              fabs(builder->degrees[v].y) < 90.01))
            return ZL_OK;
    Path path = {(uint32_t)shapes->points.count, 0, from->feature, from->kind};
    if (!add_vertices(builder, from))
        return ZL_NO_MEMORY;
    path.count = (uint32_t)shapes->points.count - path.first;
    if (path.count == 0)
        return ZL_OK;
    Point *points = shapes->points.items + path.first;
    double area = 0, length = 0;
    for (uint32_t k = 1; k < path.count; k++) {
        area +=
            (points[k - 1].x - points[k].x) * (points[k - 1].y + points[k].y - 2 * points->y) / 2;
        length += hypot(points[k].x - points[k - 1].x, points[k].y - points[k - 1].y);
    }
    const bool reverse = path.kind >= PATH_SHELL && (area > 0) != (path.kind == PATH_SHELL);
    for (uint32_t k = 0; reverse && k < path.count / 2; k++) {
        const Point kept = points[k];
        points[k] = points[path.count - 1 - k];
        points[path.count - 1 - k] = kept;
    }
    builder->map->sizes[shapes->paths.count] = path.kind == PATH_POINT ? INFINITY
                                               : point_equal(*points, points[path.count - 1])
                                                   ? sqrt(fabs(area))
                                                   : length;
    return LIST_PUSH(&shapes->paths, path) ? ZL_OK : ZL_NO_MEMORY;
}

/* A polygon's size is that of its area without the holes, and a hole goes with its shell. */
static void size_polygons(SourceMap *map) {
    const Path *paths = map->shapes.paths.items;
    for (size_t shell = 0, end; shell < map->shapes.paths.count; shell = end) {
        double area = map->sizes[shell] * map->sizes[shell];
        for (end = shell + 1; end < map->shapes.paths.count && paths[end].kind == PATH_HOLE; end++)
            area -= map->sizes[end] * map->sizes[end];
        for (size_t ring = shell; ring < end; ring++)
            map->sizes[ring] = fmin(map->sizes[ring], sqrt(fmax(area, 0)));
    }
}

static uint64_t hash_point(uint64_t hash, Point point) {
    return scramble(scramble(hash + key_of_double(point.x)) + key_of_double(point.y));
}

zl_status mark_unshared(const Shapes *shapes, uint8_t *unshared, Arena *scratch) {
    const Point *points = shapes->points.items;
    Keyed *segments = TAKE(scratch, Keyed, shapes->points.count);
    size_t count = 0;
    if (!segments)
        return ZL_NO_MEMORY;
    memset(unshared, 0, shapes->points.count);
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        for (uint32_t v = path->first; path->kind >= PATH_SHELL && v < path_last(path); v++) {
            const bool forward = point_before(points[v], points[v + 1]);
            if (!point_equal(points[v], points[v + 1]))
                segments[count++] = (Keyed){
                    hash_point(hash_point(1, points[v + !forward]), points[v + forward]), v};
        }
    }
    TRY(sort_keyed(segments, count, scratch));
    for (size_t first = 0, end = 0; first < count; first = end) {
        int balance = 0;
        for (; end < count && segments[end].key == segments[first].key; end++)
            balance +=
                point_before(points[segments[end].index], points[segments[end].index + 1]) ? 1 : -1;
        for (size_t k = first; k < end; k++)
            unshared[segments[k].index] = balance != 0;
    }
    return ZL_OK;
}

static zl_status index_runs(SourceMap *map, Arena *scratch) {
    const Shapes *shapes = &map->shapes;
    for (uint32_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        const uint32_t last = path_last(path);
        for (uint32_t v = path->first; v == path->first || v < last; v += RUN_SEGMENTS)
            if (!LIST_PUSH(&map->runs,
                           (MapRun){k, v, last - v < RUN_SEGMENTS ? last : v + RUN_SEGMENTS}))
                return ZL_NO_MEMORY;
    }
    Box *boxes = TAKE(scratch, Box, map->runs.count);
    if (!boxes)
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < map->runs.count; k++) {
        boxes[k] = EMPTY_BOX;
        for (uint32_t v = map->runs.items[k].first; v <= map->runs.items[k].last; v++)
            boxes[k] = box_with(boxes[k], shapes->points.items[v]);
        map->extent = box_union(map->extent, boxes[k]);
    }
    return box_index_build(&map->index, boxes, (uint32_t)map->runs.count, scratch);
}

static zl_status fill_map(MapBuilder *builder, const char *crs, Arena *scratch, Error *err) {
    SourceMap *map = builder->map;
    const Shapes *source = builder->source;
    OGRSpatialReferenceH reference = crs_parse(crs);
    if (!reference)
        return ZL_NO_MEMORY;
    builder->in_degrees = OSRIsGeographic(reference) && !OSRIsDerivedGeographic(reference);
    OSRRelease(reference);
    TRY(transform_create(crs, "EPSG:4326", &builder->transform, err));
    builder->degrees = TAKE(scratch, Point, source->points.count);
    map->sizes = NEW(double, source->paths.count);
    if (!builder->degrees || !map->sizes)
        return ZL_NO_MEMORY;
    transform_points(builder->transform, source->points.items, source->points.count,
                     builder->degrees);
    for (size_t k = 0; k < source->paths.count; k++)
        TRY(add_map_path(builder, &source->paths.items[k]));
    size_polygons(map);
    if (!(map->unshared = NEW(uint8_t, map->shapes.points.count)))
        return ZL_NO_MEMORY;
    TRY(mark_unshared(&map->shapes, map->unshared, scratch));
    return index_runs(map, scratch);
}

zl_status source_map_build(SourceMap *map, const Shapes *source, const char *crs, Arena *scratch,
                           Error *err) {
    MapBuilder builder = {.map = map, .source = source};
    const ArenaMark mark = arena_mark(scratch);
    map->extent = EMPTY_BOX;
    map->shapes.feature_count = source->feature_count;
    const zl_status status = source->points.count ? fill_map(&builder, crs, scratch, err) : ZL_OK;
    transform_destroy(builder.transform);
    arena_release(scratch, mark);
    arena_trim(scratch);
    return status;
}

void source_map_finish(SourceMap *map) {
    shapes_finish(&map->shapes);
    free(map->sizes);
    free(map->unshared);
    free(map->runs.items);
    box_index_finish(&map->index);
}

RunSearch source_map_search(const SourceMap *map, Box box) {
    return (RunSearch){.map = map, .box = box, .copy = -FARTHEST_COPY - 1};
}

const MapRun *source_map_next(RunSearch *search) {
    uint32_t run;
    while (!search->within.tree || !box_search_next(&search->within, &run)) {
        if (search->copy++ >= FARTHEST_COPY)
            return NULL;
        search->shift = search->copy * MERCATOR_WIDTH;
        Box box = search->box;
        box.low.x -= search->shift;
        box.high.x -= search->shift;
        search->within = box_meets(box, search->map->extent) ? box_search(&search->map->index, box)
                                                             : (BoxSearch){0};
    }
    return &search->map->runs.items[run];
}

/* How far along the segment, from 0 to 1, its nearest point to p is. */
static double nearest_along(Point p, Point a, Point b) {
    const Point way = point_minus(b, a);
    const double square = point_dot(way, way);
    return square > 0 ? lesser(greater(point_dot(point_minus(p, a), way) / square, 0), 1) : 0;
}

double distance_to_segment(Point p, Point a, Point b) {
    const Point way = point_minus(b, a), offset = point_minus(p, a);
    const double along = nearest_along(p, a, b);
    const Point rest = {offset.x - along * way.x, offset.y - along * way.y};
    return sqrt(point_dot(rest, rest));
}

bool source_map_is_near(const SourceMap *map, Point point, double distance, NearFilter filter) {
    const Point *points = map->shapes.points.items;
    RunSearch search = source_map_search(map, box_around(point, distance, distance));
    for (const MapRun *run; (run = source_map_next(&search));) {
        if ((filter.has_feature && map->shapes.paths.items[run->path].feature != filter.feature) ||
            (filter.smaller_than > 0 && map->sizes[run->path] >= filter.smaller_than))
            continue;
        const Point p = {point.x - search.shift, point.y};
        for (uint32_t v = run->first; v == run->first || v < run->last; v++)
            if ((!filter.unshared || map->unshared[v]) &&
                distance_to_segment(p, points[v], points[v + (v < run->last)]) <= distance)
                return true;
    }
    return false;
}

int passes_above(Point p, Point a, Point b) {
    if ((a.x <= p.x) == (b.x <= p.x) || a.y + (p.x - a.x) / (b.x - a.x) * (b.y - a.y) <= p.y)
        return 0;
    return a.x > b.x ? 1 : -1;
}

/* How often the rings of one feature, or of all if `feature` is NULL, go round the point. */
static int winding_at(const SourceMap *map, Point point, const uint32_t *feature) {
    const Point *points = map->shapes.points.items;
    int winding = 0;
    RunSearch search = source_map_search(map, (Box){point, {point.x, INFINITY}});
    for (const MapRun *run; (run = source_map_next(&search));) {
        const Path *path = &map->shapes.paths.items[run->path];
        if (path->kind < PATH_SHELL || (feature && path->feature != *feature))
            continue;
        for (uint32_t v = run->first; v < run->last; v++)
            winding +=
                passes_above((Point){point.x - search.shift, point.y}, points[v], points[v + 1]);
    }
    return winding;
}

bool source_map_covers(const SourceMap *map, Point point) {
    return winding_at(map, point, NULL) != 0;
}

bool source_map_is_folded(const SourceMap *map, const MapRun *run, Point point, double distance) {
    const Point *points = map->shapes.points.items;
    for (uint32_t v = run->first; v < run->last; v++) {
        const Point a = points[v], b = points[v + 1], way = point_minus(b, a);
        if (point_equal(a, b) || distance_to_segment(point, a, b) > distance)
            continue;
        /* Beside a vertex the other segment there could be nearer. */
        const double along = lesser(greater(nearest_along(point, a, b), 0.001), 0.999);
        const double step = ASIDE / hypot(way.x, way.y);
        const Point left = {a.x + along * way.x - step * way.y, a.y + along * way.y + step * way.x};
        if (winding_at(map, left, &map->shapes.paths.items[run->path].feature) != 1)
            return true;
    }
    return false;
}
