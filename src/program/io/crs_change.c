/*
 * Transforms coordinates through GDAL, and does what that alone leaves undone: it cuts features at
 * the antimeridian, gives heights the unit that the format demands, and tells of ballpark
 * transformations, which are those that PROJ makes up for want of a grid or parameters.
 */
#include "io/crs_change.h"

#include "io/antimeridian.h"
#include "io/gdal.h"

#include <ogr_srs_api.h>
#include <string.h>

/* Within this share of the map's width, 0.04 mm on the earth, a vertex is on the antimeridian. */
#define ON_THE_EDGE 1e-12
/* GDAL's writer of RFC 7946 takes a step of more degrees than this the short way. */
#define SHORT_WAY 350

typedef enum MapEdges {
    EDGES_NONE,
    EDGES_STRAIGHT, /* longitude and latitude, or a cylindrical projection */
    EDGES_CURVED    /* features are not cut there, but counted */
} MapEdges;

struct CrsChange {
    OGRCoordinateTransformationH transformation; /* NULL if longitudes are only wrapped */
    OGRCoordinateTransformationH without_ballpark;
    bool may_be_ballpark; /* until that has been said */
    bool moves_z;
    double z_factor;
    Error height_warning; /* said of the first feature with Z; may be empty */
    bool wraps;           /* as RFC 7946 asks */
    MapEdges edges;
    Antimeridian meridian;
    bool has_cut;
    Notices *notices;
};

static double map_width(const CrsChange *change) {
    return change->meridian.map.high.x - change->meridian.map.low.x;
}

/* Brings x onto the map if it is just beside an edge, or the format demands that. */
static double on_the_map(const CrsChange *change, double x) {
    const Box map = change->meridian.map;
    const double width = map_width(change), near = ON_THE_EDGE * width;
    if (change->edges != EDGES_STRAIGHT || (x > map.low.x + near && x < map.high.x - near))
        return x;
    if (fabs(x - map.low.x) <= near || fabs(x - map.high.x) <= near)
        return x < map.low.x + width / 2 ? map.low.x : map.high.x;
    return change->wraps ? remainder(x, width) : x;
}

static bool move_point(const CrsChange *change, Point *point) {
    if (change->transformation &&
        !OCTTransform(change->transformation, 1, &point->x, &point->y, NULL))
        return false;
    point->x = on_the_map(change, point->x);
    return isfinite(point->x);
}

/* A step goes the long way if the middle of its source lands well between its ends. */
static bool is_crossed(const void *context, const Batch *batch, size_t from, size_t to) {
    const CrsChange *change = context;
    const Box map = change->meridian.map;
    const Box step = box_of(batch->shapes.points.items[from], batch->shapes.points.items[to]);
    const double length = step.high.x - step.low.x;
    if (change->edges == EDGES_STRAIGHT && (step.low.x < map.low.x || step.high.x > map.high.x))
        return false;
    if (change->wraps && length > SHORT_WAY && length < map_width(change))
        return true;
    const Point a = batch->original.items[from], b = batch->original.items[to];
    Point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
    return move_point(change, &middle) &&
           (middle.x < step.low.x + length / 20 || middle.x > step.high.x - length / 20);
}

static double half_turn(OGRSpatialReferenceH crs) {
    return round(M_PI / OSRGetAngularUnits(crs, NULL) * 1e6) / 1e6;
}

/* Projects the meridian opposite the central one from both sides, at two latitudes. */
static MapEdges find_projected_edges(OGRSpatialReferenceH crs, Box *map) {
    OGRSpatialReferenceH globe = OSRCloneGeogCS(crs);
    if (!globe)
        return EDGES_NONE;
    OSRSetAxisMappingStrategy(globe, OAMS_TRADITIONAL_GIS_ORDER);
    OGRCoordinateTransformationH projection = OCTNewCoordinateTransformation(globe, crs);
    const double half = half_turn(globe);
    OSRDestroySpatialReference(globe);
    const double other_name = OSRGetNormProjParm(crs, SRS_PP_LONGITUDE_OF_CENTER, 0, NULL);
    const double centre = OSRGetNormProjParm(crs, SRS_PP_CENTRAL_MERIDIAN, other_name, NULL);
    /* Only 180 and -180 themselves tell PROJ which side is meant. This is within ON_THE_EDGE. */
    const double reach = centre == 0 ? 180 : 180 - 2e-10;
    const double west = remainder(centre - reach, 360) * half / 180;
    const double east = remainder(centre + reach, 360) * half / 180;
    double x[] = {west, east, west, east, west, west};
    double y[] = {0, 0, half / 3, half / 3, -half / 2, half / 2};
    int placed[LENGTH(x)] = {0};
    if (projection) {
        OCTTransformEx(projection, LENGTH(x), x, y, NULL, placed);
        OCTDestroyCoordinateTransformation(projection);
    }
    const double width = x[1] - x[0];
    if (!placed[0] || !placed[1] || !placed[2] || !placed[3] ||
        !(width * OSRGetLinearUnits(crs, NULL) > OSRGetSemiMajor(crs, NULL)))
        return EDGES_NONE;
    if (fabs(x[2] - x[0]) + fabs(x[3] - x[1]) > ON_THE_EDGE * width) {
        /* Such a map is narrower towards the poles. */
        *map = (Box){{x[0] + width / 4, 0}, {x[1] - width / 4, 0}};
        return EDGES_CURVED;
    }
    /* Mercator's poles are infinitely far; its map is taken to be a square. */
    const double south = placed[4] ? greater(y[4], y[0] - width / 2) : y[0] - width / 2;
    const double north = placed[5] ? lesser(y[5], y[0] + width / 2) : y[0] + width / 2;
    *map = (Box){{x[0], south}, {x[1], north}};
    return EDGES_STRAIGHT;
}

static MapEdges find_edges(OGRSpatialReferenceH crs, Box *map) {
    if (!OSRIsGeographic(crs))
        return OSRIsProjected(crs) ? find_projected_edges(crs, map) : EDGES_NONE;
    const double half = half_turn(crs);
    *map = (Box){{-half, -half / 2}, {half, half / 2}};
    return EDGES_STRAIGHT;
}

static bool has_height(OGRSpatialReferenceH crs) {
    return OSRGetAxesCount(crs) > 2;
}

/* In metres. Heights that a CRS does not describe are likely to be in the unit of its plane. */
static double height_unit(OGRSpatialReferenceH crs) {
    if (OSRIsCompound(crs))
        return OSRGetTargetLinearUnits(crs, "VERT_CS", NULL);
    return OSRIsProjected(crs) ? OSRGetLinearUnits(crs, NULL) : 1;
}

static void plan_heights(CrsChange *change, const Layer *layer, OGRSpatialReferenceH from,
                         OGRSpatialReferenceH to, bool needs_metres) {
    change->moves_z = has_height(from) && has_height(to);
    if (change->moves_z)
        return;
    if (has_height(from) && needs_metres)
        change->z_factor = height_unit(from);
    else if (has_height(to))
        error_format(&change->height_warning,
                     "the CRS of layer '%s' does not say what its heights are, so they are not "
                     "converted; --source-crs can name one that does",
                     layer->name);
    else if (fabs(height_unit(from) / height_unit(to) - 1) > 1e-3)
        error_format(&change->height_warning,
                     "the heights of layer '%s' keep their unit, though x and y do not; CRSs with "
                     "heights, such as EPSG:4326+5703, convert them",
                     layer->name);
}

/* Prepares the transformation that the real one is compared with. */
static void plan_ballpark(CrsChange *change, const Layer *layer, OGRSpatialReferenceH from,
                          OGRSpatialReferenceH to) {
    const bool heights = change->moves_z && (OGR_GT_HasZ(layer->type) || layer->type == wkbUnknown);
    change->may_be_ballpark = change->notices && (heights || !OSRIsSameGeogCS(from, to));
    if (!change->may_be_ballpark)
        return;
    OGRSpatialReferenceH ends[] = {OSRClone(from), OSRClone(to)};
    for (size_t i = 0; i < LENGTH(ends) && !heights; i++)
        if (has_height(ends[i]))
            OSRDemoteTo2D(ends[i], NULL);
    OGRCoordinateTransformationOptionsH options = OCTNewCoordinateTransformationOptions();
    OCTCoordinateTransformationOptionsSetBallparkAllowed(options, FALSE);
    change->without_ballpark = OCTNewCoordinateTransformationEx(ends[0], ends[1], options);
    OCTDestroyCoordinateTransformationOptions(options);
    for (size_t i = 0; i < LENGTH(ends); i++)
        OSRDestroySpatialReference(ends[i]);
}

static bool plan_change(CrsChange *change, const Layer *layer, OGRSpatialReferenceH from,
                        OGRSpatialReferenceH to, const Format *format) {
    change->edges = find_edges(to, &change->meridian.map);
    if (crs_equal(from, to))
        return true;
    change->transformation = OCTNewCoordinateTransformation(from, to);
    if (!change->transformation)
        return false;
    plan_heights(change, layer, from, to,
                 change->wraps || (format && format->traits->lon_lat_only));
    plan_ballpark(change, layer, from, to);
    return true;
}

zl_status crs_change_create(const Layer *layer, OGRSpatialReferenceH from, OGRSpatialReferenceH to,
                            const Format *format, Notices *notices, CrsChange **change,
                            Error *err) {
    const bool wraps = format && format_is_rfc7946(format);
    *change = NULL;
    if (!wraps && crs_equal(from, to))
        return ZL_OK;
    *change = NEW(CrsChange, 1);
    if (!*change)
        return ZL_NO_MEMORY;
    **change = (CrsChange){.z_factor = 1,
                           .wraps = wraps,
                           .meridian = {.is_crossed = is_crossed, .context = *change},
                           .notices = notices};
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, NULL);
    const bool found = plan_change(*change, layer, from, to, format);
    gdal_errors_release(&gdal_errors);
    return found ? ZL_OK
                 : FAIL(err, gdal_errors_status(&gdal_errors),
                        "there is no way to reproject layer '%s' from %s to %s; check "
                        "--source-crs and --to-crs",
                        layer->name, OSRGetName(from), OSRGetName(to));
}

void crs_change_destroy(CrsChange *change) {
    if (change && change->transformation)
        OCTDestroyCoordinateTransformation(change->transformation);
    if (change && change->without_ballpark)
        OCTDestroyCoordinateTransformation(change->without_ballpark);
    free(change);
}

static zl_status move_points(const CrsChange *change, Point *points, double *z, size_t count,
                             Error *err) {
    enum { CHUNK = 1024 };
    double x[CHUNK], y[CHUNK];
    int worked[CHUNK];
    for (size_t first = 0; first < count; first += CHUNK) {
        const int size = count - first < CHUNK ? (int)(count - first) : CHUNK;
        Point *chunk = points + first;
        for (int i = 0; i < size; i++) {
            x[i] = chunk[i].x;
            y[i] = chunk[i].y;
            worked[i] = !change->transformation;
        }
        if (change->transformation)
            OCTTransformEx(change->transformation, size, x, y, z ? z + first : NULL, worked);
        for (int i = 0; i < size; i++) {
            if (!worked[i] || !(fabs(x[i]) <= CURVE_MAX_VALUE && fabs(y[i]) <= CURVE_MAX_VALUE))
                return FAIL(err, ZL_FAILED,
                            "has a vertex (%.10g, %.10g) with no place in the "
                            "output's CRS (see --source-crs and --to-crs)",
                            chunk[i].x, chunk[i].y);
            chunk[i] = (Point){on_the_map(change, x[i]), y[i]};
        }
    }
    return ZL_OK;
}

/* PROJ chooses by place. It chose a ballpark if forbidding those gives another result, or none. */
static bool is_ballpark_at(const CrsChange *change, Point point, bool with_z) {
    double own[] = {point.x, point.y, 0}, strict[] = {point.x, point.y, 0};
    if (!OCTTransform(change->transformation, 1, &own[0], &own[1], &own[2]))
        return false;
    if (!change->without_ballpark ||
        !OCTTransform(change->without_ballpark, 1, &strict[0], &strict[1], &strict[2]))
        return true;
    const double unit = change->edges == EDGES_NONE ? 1e-3 : 1e-10 * map_width(change);
    return hypot(own[0] - strict[0], own[1] - strict[1]) > unit ||
           (with_z && fabs(own[2] - strict[2]) > 1e-3);
}

static void warn_once(CrsChange *change, const Batch *batch, size_t first) {
    const bool has_z = batch->records.items[batch->records.count - 1].has_z;
    if (has_z && change->height_warning.text[0]) {
        notices_add(change->notices, 0, "%s", change->height_warning.text);
        change->height_warning.text[0] = '\0';
    }
    if (!change->may_be_ballpark ||
        !is_ballpark_at(change, batch->original.items[first], has_z && change->moves_z))
        return;
    change->may_be_ballpark = false;
    notices_add(change->notices, 0,
                "layer '%s' is reprojected by a ballpark transformation, which ignores a change of "
                "datum, so %s may be off by many metres; PROJ lacks a grid or parameters",
                batch->layer->name, has_z && change->moves_z ? "heights or places" : "places");
}

static zl_status cut_feature(CrsChange *change, Batch *batch, Error *err) {
    if (change->edges == EDGES_CURVED) {
        notices_add(change->notices, 1,
                    "layer '%s' crosses the edge of the output's map and is drawn across it there; "
                    "cut it first, or choose a CRS with another central meridian",
                    batch->layer->name);
        return ZL_OK;
    }
    if (batch->layer->store != STORE_NONE && !change->transformation)
        return ZL_OK; /* both ends of such a step are in every level */
    if (batch->layer->store != STORE_NONE)
        return FAIL(err, ZL_FAILED,
                    "would be cut at the antimeridian of the output's CRS, which its ranks do not "
                    "allow for (rank it in that CRS)");
    change->has_cut = true;
    const zl_status status = antimeridian_cut(&change->meridian, batch);
    return status == ZL_INVALID
               ? FAIL(err, ZL_FAILED, "is too far from valid to be cut at the antimeridian")
               : status;
}

static zl_status apply(CrsChange *change, Batch *batch, size_t first, Error *err) {
    Shapes *shapes = &batch->shapes;
    const size_t count = shapes->points.count - first;
    double *z = shapes->z.count ? shapes->z.items + first : NULL;
    TRY(move_points(change, shapes->points.items + first, change->moves_z ? z : NULL, count, err));
    for (size_t v = 0; z && change->z_factor != 1 && v < count; v++)
        z[v] *= change->z_factor;
    warn_once(change, batch, first);
    return change->edges != EDGES_NONE && antimeridian_is_crossed(&change->meridian, batch)
               ? cut_feature(change, batch, err)
               : ZL_OK;
}

zl_status crs_change_apply(CrsChange *change, Batch *batch, size_t first_point, Error *err) {
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, NULL);
    const zl_status status = apply(change, batch, first_point, err);
    gdal_errors_release(&gdal_errors);
    return status;
}

/* A box that the antimeridian passes through has an outline that spans most of the map. */
bool crs_change_may_cut(const CrsChange *change, const Box *extent) {
    enum { STEPS = 16 };
    if (!change || change->edges != EDGES_STRAIGHT)
        return false;
    if (!extent)
        return true;
    const Point size = point_minus(extent->high, extent->low);
    Box moved = EMPTY_BOX;
    bool placed = true;
    GdalErrors gdal_errors;
    gdal_errors_capture(&gdal_errors, NULL);
    for (int k = 0; placed && k < 4 * STEPS; k++) {
        const double along = (double)(k % STEPS) / (STEPS - 1), side = k / STEPS % 2;
        Point point = {extent->low.x + size.x * (k < 2 * STEPS ? along : side),
                       extent->low.y + size.y * (k < 2 * STEPS ? side : along)};
        placed = move_point(change, &point);
        moved = box_with(moved, point);
    }
    gdal_errors_release(&gdal_errors);
    return !placed || moved.high.x - moved.low.x > map_width(change) / 2;
}

bool crs_change_has_cut(const CrsChange *change) {
    return change && change->has_cut;
}
