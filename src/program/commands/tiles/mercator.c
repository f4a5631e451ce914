/*
 * 1. Take every vertex to longitude and latitude, and from there to metres, on all threads.
 * 2. Most layers are done then. Others are copied part by part: x is brought into the world, and a
 *    long step that is meant the long way round is divided, so that any long step that remains
 *    crosses the antimeridian. A part with such a step is cut there (io/antimeridian.c).
 */
#include "commands/tiles/mercator.h"

#include "base/sort.h"
#include "geom/shapes_build.h"
#include "io/antimeridian.h"
#include "io/tiles/tile_id.h"

#include <inttypes.h>
#include <string.h>

/* A pole has no place on the map, so it stands at this latitude, far beyond the last tile. */
#define POLE_LATITUDE 89.99
/* In degrees: a vertex this near to the antimeridian is on it, and one beyond these is an error. */
#define MERIDIAN_NOISE 1e-7
#define MAX_LONGITUDE 720
#define MAX_LATITUDE 90.01
/* In a ring, a step of so many degrees or more goes the short way. */
#define WIDEST_RING_STEP 350

enum { POINTS_AT_ONCE = 1 << 13 };

typedef enum CrsKind { CRS_GEOGRAPHIC, CRS_WEB_MERCATOR, CRS_PROJECTED } CrsKind;

typedef struct Projector {
    CrsKind kind;
    Transform **transforms; /* to longitude and latitude, for each worker; they may be NULL */
    const Point *source;    /* as read; kept only for CRS_PROJECTED */
    Shapes *shapes;
    double pole; /* the y of the north pole */
    Batch part;  /* the line or polygon that is being copied */
} Projector;

Point mercator_to_lon_lat(Point metres) {
    return (Point){metres.x / MERCATOR_HALF * 180,
                   atan(sinh(metres.y / MERCATOR_RADIUS)) * 180 / M_PI};
}

static uint32_t grid_step(double metres) {
    return (uint32_t)lesser(greater((metres / MERCATOR_WIDTH + 0.5) * 0x1p32, 0), UINT32_MAX);
}

uint64_t mercator_key(Point metres) {
    return key_of_cell(grid_step(metres.x), grid_step(-metres.y), 32);
}

/* NaN for a point that is not on the globe. */
static Point lon_lat_to_mercator(Point degrees) {
    if (!(fabs(degrees.x) <= MAX_LONGITUDE && fabs(degrees.y) <= MAX_LATITUDE))
        return (Point){NAN, NAN};
    if (fabs(fabs(degrees.x) - 180) < MERIDIAN_NOISE)
        degrees.x = copysign(180, degrees.x);
    const double sine =
        sin(lesser(greater(degrees.y, -POLE_LATITUDE), POLE_LATITUDE) * (M_PI / 180));
    return (Point){degrees.x / 180 * MERCATOR_HALF,
                   MERCATOR_RADIUS / 2 * log((1 + sine) / (1 - sine))};
}

static Point keep_mercator(Point metres, double pole) {
    const double degrees = fabs(metres.x) / MERCATOR_HALF * 180;
    if (!(degrees <= MAX_LONGITUDE))
        return (Point){NAN, NAN};
    return (Point){fabs(degrees - 180) < MERIDIAN_NOISE ? copysign(MERCATOR_HALF, metres.x)
                                                        : metres.x,
                   lesser(greater(metres.y, -pole), pole)};
}

static zl_status project_points(void *context, size_t first, size_t end, Worker *worker) {
    const Projector *projector = context;
    Point *points = projector->shapes->points.items;
    transform_points(projector->transforms[worker->index], points + first, end - first,
                     points + first);
    for (size_t v = first; v < end; v++)
        points[v] = projector->kind == CRS_WEB_MERCATOR ? keep_mercator(points[v], projector->pole)
                                                        : lon_lat_to_mercator(points[v]);
    return worker_cancelled(worker) ? ZL_CANCELLED : ZL_OK;
}

/* In a projection a pole is one point, whose longitude means nothing. */
static bool is_pole(const Projector *projector, Point point) {
    return projector->kind == CRS_PROJECTED && fabs(point.y) == projector->pole;
}

static bool needs_copy(const Projector *projector) {
    const Shapes *shapes = projector->shapes;
    const Point *points = shapes->points.items;
    for (size_t k = 0; k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        for (uint32_t v = path->first; v <= path_last(path); v++)
            if (!(fabs(points[v].x) <= MERCATOR_HALF) || is_pole(projector, points[v]) ||
                (v > path->first && fabs(points[v].x - points[v - 1].x) > MERCATOR_HALF))
                return true;
    }
    return false;
}

/*
 * Whether the step to vertex v, which spans more than 180 degrees, is meant the long way round. A
 * projection tells by where the step's middle lies. Degrees cannot: there a step from side to side
 * of the map is, unless the path just continues on the other side, and so is the side of a wide
 * box.
 */
static bool goes_the_long_way(const Projector *projector, const Path *path, uint32_t v) {
    const Point *points = projector->shapes->points.items, a = points[v - 1], b = points[v];
    if (projector->kind == CRS_WEB_MERCATOR)
        return true;
    if (projector->kind == CRS_GEOGRAPHIC) {
        const double degrees = fabs(a.x - b.x) / MERCATOR_WIDTH * 360;
        const bool continues = a.y == b.y && v - 1 > path->first && v < path_last(path) &&
                               points[v - 2].x != a.x && points[v + 1].x != b.x;
        return degrees > 360 - MERIDIAN_NOISE
                   ? !continues
                   : path->kind >= PATH_SHELL && degrees < WIDEST_RING_STEP - MERIDIAN_NOISE;
    }
    const Point from = projector->source[v - 1], to = projector->source[v];
    Point middle = {(from.x + to.x) / 2, (from.y + to.y) / 2};
    transform_points(projector->transforms[0], &middle, 1, &middle);
    const double x = lon_lat_to_mercator(middle).x;
    return x > lesser(a.x, b.x) && x < greater(a.x, b.x);
}

static bool add_wrapped(Projector *projector, uint32_t vertex, Point point) {
    if (fabs(point.x) > MERCATOR_HALF)
        point.x = remainder(point.x, MERCATOR_WIDTH);
    return shapes_add_vertex(&projector->part.shapes, projector->shapes,
                             (SegmentPoint){vertex, vertex, 0, point}) &&
           LIST_PUSH(&projector->part.original, point);
}

/* Adds points between the two, the same in either direction, that leave no long step. */
static bool divide_step(Projector *projector, uint32_t vertex, Point a, Point b) {
    const Point west = a.x < b.x ? a : b, way = point_minus(a.x < b.x ? b : a, west);
    const int steps = way.x > MERCATOR_HALF ? (int)(way.x / MERCATOR_HALF) + 2 : 1;
    for (int k = 1; k < steps; k++) {
        const double share = (double)(a.x < b.x ? k : steps - k) / steps;
        if (!add_wrapped(projector, vertex,
                         (Point){west.x + share * way.x, west.y + share * way.y}))
            return false;
    }
    return true;
}

/* The path reaches the pole along one meridian and leaves it along another. */
static bool add_pole(Projector *projector, const Path *path, uint32_t v) {
    const Point *points = projector->shapes->points.items;
    const bool is_ring = path_is_ring(projector->shapes, path);
    const uint32_t last = path_last(path);
    const uint32_t before = v > path->first ? v - 1 : is_ring ? last - 1 : v + 1;
    const uint32_t after = v < last ? v + 1 : is_ring ? path->first + 1 : v - 1;
    const Point from = {points[before].x, points[v].y}, to = {points[after].x, points[v].y};
    return (v == path->first ||
            (add_wrapped(projector, v, from) && divide_step(projector, v, from, to))) &&
           add_wrapped(projector, v, to);
}

static bool add_part_path(Projector *projector, const Path *path) {
    const Point *points = projector->shapes->points.items;
    for (uint32_t v = path->first; v <= path_last(path); v++) {
        if (path->count > 1 && is_pole(projector, points[v])) {
            if (!add_pole(projector, path, v))
                return false;
            continue;
        }
        const bool is_divided = v > path->first && !is_pole(projector, points[v - 1]) &&
                                fabs(points[v].x - points[v - 1].x) > MERCATOR_HALF &&
                                goes_the_long_way(projector, path, v);
        if ((is_divided && !divide_step(projector, v, points[v - 1], points[v])) ||
            !add_wrapped(projector, v, points[v]))
            return false;
    }
    return shapes_end_path(&projector->part.shapes, 0, path->kind);
}

static bool every_long_step(const void *context, const Batch *batch, size_t from, size_t to) {
    (void)context, (void)batch, (void)from, (void)to;
    return true;
}

/* Copies a point, a line, or a shell with its holes. ZL_FAILED if it is not on the globe. */
static zl_status copy_part(Projector *projector, const Path *first, const Path *end, Shapes *copy) {
    for (uint32_t v = first->first; v <= path_last(end - 1); v++)
        if (isnan(projector->shapes->points.items[v].x))
            return ZL_FAILED;
    Batch *part = &projector->part;
    batch_clear(part);
    TRY(batch_add_feature(part, 0));
    part->records.items->has_m = projector->shapes->m.count > 0;
    for (const Path *path = first; path < end; path++)
        if (!add_part_path(projector, path))
            return ZL_NO_MEMORY;
    /* The rim of the map lies beyond the poles, so that no edge along one is on it. */
    const Antimeridian meridian = {
        {{-MERCATOR_HALF, -projector->pole * 1.01}, {MERCATOR_HALF, projector->pole * 1.01}},
        every_long_step,
        NULL};
    if (antimeridian_is_crossed(&meridian, part)) {
        const Node node = {first->kind == PATH_LINE ? wkbLineString : wkbPolygon,
                           (uint32_t)(end - first)};
        TRY(LIST_PUSH(&part->nodes, node) ? antimeridian_cut(&meridian, part) : ZL_NO_MEMORY);
    }
    return shapes_append(copy, &part->shapes, first->feature);
}

static zl_status refuse_feature(const Batch *named, uint32_t feature, zl_status status,
                                Error *err) {
    const char *fault = status == ZL_INVALID
                            ? "crosses both itself and the antimeridian; repair it"
                            : "has a vertex that is not on the globe; see --source-crs";
    if (!named)
        return FAIL(err, ZL_FAILED, "a source of --lock %s", fault);
    return FAIL(err, ZL_FAILED, "feature %" PRId64 " of layer %s %s",
                named->records.items[feature].fid, named->layer->name, fault);
}

static zl_status copy_parts(Projector *projector, const Batch *named, Notices *skipped,
                            Shapes *copy, Error *err) {
    const Shapes *shapes = projector->shapes;
    const Path *stop = shapes->paths.items + shapes->paths.count;
    for (const Path *first = shapes->paths.items, *end; first < stop; first = end) {
        for (end = first + 1; end < stop && end->kind == PATH_HOLE;)
            end++;
        const zl_status status = copy_part(projector, first, end, copy);
        if (status != ZL_FAILED && status != ZL_INVALID) {
            TRY(status);
            continue;
        }
        if (!skipped)
            return refuse_feature(named, first->feature, status, err);
        Error cause;
        refuse_feature(named, first->feature, status, &cause);
        notices_skip(skipped, cause.text);
        shapes_truncate(copy, first_vertex_of(copy, first->feature));
        while (end < stop && end->feature == first->feature)
            end++;
    }
    copy->feature_count = shapes->feature_count;
    return ZL_OK;
}

static zl_status prepare_projector(Projector *projector, const char *crs, unsigned workers,
                                   Error *err) {
    OGRSpatialReferenceH reference = crs_parse(crs);
    if (!reference)
        return ZL_NO_MEMORY;
    const char *authority = OSRGetAuthorityName(reference, NULL);
    const char *code =
        authority && EQUAL(authority, "EPSG") ? OSRGetAuthorityCode(reference, NULL) : NULL;
    const bool is_wgs84 = code && strcmp(code, "4326") == 0;
    projector->kind = code && strcmp(code, "3857") == 0 ? CRS_WEB_MERCATOR
                      : OSRIsGeographic(reference) && !OSRIsDerivedGeographic(reference)
                          ? CRS_GEOGRAPHIC
                          : CRS_PROJECTED;
    OSRRelease(reference);
    if (is_wgs84 || projector->kind == CRS_WEB_MERCATOR)
        return ZL_OK;
    TRY(transform_create(crs, "EPSG:4326", &projector->transforms[0], err));
    for (unsigned k = 1; k < workers; k++)
        TRY(transform_clone(projector->transforms[0], &projector->transforms[k]));
    const size_t count = projector->shapes->points.count;
    if (projector->kind != CRS_PROJECTED)
        return ZL_OK;
    Point *source = NEW(Point, count);
    if (!source)
        return ZL_NO_MEMORY;
    projector->source = memcpy(source, projector->shapes->points.items, count * sizeof *source);
    return ZL_OK;
}

zl_status project_to_mercator(Shapes *shapes, const char *crs, const Batch *named, Notices *skipped,
                              Worker *worker, Error *err) {
    if (shapes->points.count == 0)
        return ZL_OK;
    const unsigned workers = worker_count(worker);
    Projector projector = {.transforms = memory_take_zeroed(workers, sizeof(void *)),
                           .shapes = shapes,
                           .pole = lon_lat_to_mercator((Point){0, 90}).y};
    if (!projector.transforms)
        return ZL_NO_MEMORY;
    zl_status status = prepare_projector(&projector, crs, workers, err);
    if (status == ZL_OK)
        status =
            parallel_for(worker, shapes->points.count, POINTS_AT_ONCE, project_points, &projector);
    if (status == ZL_OK && needs_copy(&projector)) {
        Shapes copy = {0};
        status = copy_parts(&projector, named, skipped, &copy, err);
        shapes_finish(shapes);
        *shapes = copy;
    }
    for (unsigned k = 0; k < workers; k++)
        transform_destroy(projector.transforms[k]);
    free(projector.transforms);
    free((void *)projector.source);
    batch_finish(&projector.part);
    return status;
}
