/*
 * Measures distances from points to segments, without the code in metric/.
 * An estimate uses the local scale, which is found from steps of about a metre along each axis and
 * reused for points nearby. An exact length transforms both ends to the ellipsoid (for a geodesic)
 * or to the measuring plane; if it is long, a bisection looks for the segment's nearest point.
 */
#include "verify/distance.h"

#include "base/memory.h"
#include "io/layer.h"
#include "verify/box_index.h"

#include <assert.h>
#include <cpl_error.h>
#include <geodesic.h>
#include <ogr_srs_api.h>
#include <string.h>

#define EARTH_RADIUS 6371e3
#define DEGREE (M_PI / 180)

typedef enum Surface { SURFACE_RAW, SURFACE_PLANE, SURFACE_GROUND } Surface;

struct DistanceMeter {
    Surface surface;
    struct geod_geodesic ellipsoid;
    double unit;         /* degrees or metres in a unit of located points */
    double step;         /* about a metre, in the coordinates */
    bool latitude_first; /* in located points */
    bool centric;        /* their latitudes are angles at the body's centre */
    double half_turn;    /* in x, for longitudes; else infinity */
    unsigned threads;
    OGRCoordinateTransformationH *transforms; /* NULL if the coordinates need none */
};

static zl_status add_transforms(DistanceMeter *meter, OGRSpatialReferenceH from,
                                OGRSpatialReferenceH to, Error *err) {
    meter->transforms = NEW_ZEROED(OGRCoordinateTransformationH, meter->threads);
    if (!meter->transforms)
        return ZL_NO_MEMORY;
    for (unsigned t = 0; t < meter->threads; t++) {
        meter->transforms[t] = OCTNewCoordinateTransformation(from, to);
        if (!meter->transforms[t])
            return FAIL(err, ZL_FAILED,
                        "cannot measure \"%s\" in \"%s\"; use --crs source for its own units",
                        OSRGetName(from), OSRGetName(to));
    }
    return ZL_OK;
}

/* GDAL calls a CRS geographic only if its latitudes are geodetic. */
static bool is_centric(OGRSpatialReferenceH crs) {
    const char *name = OSRIsProjected(crs) ? NULL : OSRGetAxis(crs, NULL, 0, NULL);
    return name && strcasestr(name, "centric l");
}

static bool has_latitude_first(OGRSpatialReferenceH globe) {
    int count;
    OGRAxisOrientation orientation = OAO_East;
    OSRGetAxis(globe, NULL, abs(OSRGetDataAxisToSRSAxisMapping(globe, &count)[0]) - 1,
               &orientation);
    return orientation == OAO_North || orientation == OAO_South;
}

static zl_status use_ellipsoid(DistanceMeter *meter, OGRSpatialReferenceH crs, Error *err) {
    OGRSpatialReferenceH globe = is_centric(crs) ? OSRClone(crs) : OSRCloneGeogCS(crs);
    if (!globe)
        return ZL_NO_MEMORY;
    OSRSetAxisMappingStrategy(globe, OAMS_TRADITIONAL_GIS_ORDER);
    const double inverse_flattening = OSRGetInvFlattening(globe, NULL);
    geod_init(&meter->ellipsoid, OSRGetSemiMajor(globe, NULL),
              inverse_flattening > 0 ? 1 / inverse_flattening : 0);
    meter->surface = SURFACE_GROUND;
    meter->unit = OSRGetAngularUnits(globe, NULL) / DEGREE;
    meter->centric = is_centric(globe);
    meter->latitude_first = has_latitude_first(globe);
    zl_status status = OSRIsProjected(crs) ? add_transforms(meter, crs, globe, err) : ZL_OK;
    if (meter->latitude_first && !OSRIsProjected(crs))
        status =
            FAIL(err, ZL_FAILED,
                 "files differ on which axis of \"%s\" is x; use --crs source for its own units",
                 OSRGetName(crs));
    OSRRelease(globe);
    return status;
}

static zl_status choose_surface(DistanceMeter *meter, OGRSpatialReferenceH crs,
                                OGRSpatialReferenceH plane, Error *err) {
    if (!crs)
        return ZL_OK;
    const bool angular = OSRIsGeographic(crs) || is_centric(crs);
    if (!angular && !OSRIsProjected(crs)) {
        meter->unit = OSRGetLinearUnits(crs, NULL); /* a site's own grid */
        return ZL_OK;
    }
    meter->step =
        1 / (angular ? OSRGetAngularUnits(crs, NULL) * EARTH_RADIUS : OSRGetLinearUnits(crs, NULL));
    if (angular)
        meter->half_turn = M_PI / OSRGetAngularUnits(crs, NULL);
    if (!plane || OSRIsGeographic(plane))
        return use_ellipsoid(meter, crs, err);
    meter->unit = OSRGetLinearUnits(plane, NULL);
    if (crs_equal(crs, plane))
        return ZL_OK;
    meter->surface = SURFACE_PLANE;
    return add_transforms(meter, crs, plane, err);
}

zl_status distance_meter_create(const char *crs, const char *plane, unsigned threads,
                                DistanceMeter **meter, Error *err) {
    *meter = NEW(DistanceMeter, 1);
    if (!*meter)
        return ZL_NO_MEMORY;
    **meter = (DistanceMeter){
        .surface = SURFACE_RAW, .unit = 1, .half_turn = INFINITY, .threads = threads};
    CPLPushErrorHandler(CPLQuietErrorHandler);
    OGRSpatialReferenceH both[] = {crs ? crs_parse(crs) : NULL, plane ? crs_parse(plane) : NULL};
    const zl_status status =
        (crs && !both[0]) || (plane && !both[1])
            ? FAIL(err, ZL_INVALID, "\"%.200s\" is not a CRS; try one such as EPSG:25832",
                   crs && !both[0] ? crs : plane)
            : choose_surface(*meter, both[0], both[1], err);
    for (int i = 0; i < 2; i++)
        if (both[i])
            OSRRelease(both[i]);
    CPLPopErrorHandler();
    if (status != ZL_OK) {
        distance_meter_destroy(*meter);
        *meter = NULL;
    }
    return status;
}

void distance_meter_destroy(DistanceMeter *meter) {
    if (!meter)
        return;
    for (unsigned t = 0; meter->transforms && t < meter->threads; t++)
        if (meter->transforms[t])
            OCTDestroyCoordinateTransformation(meter->transforms[t]);
    free(meter->transforms);
    free(meter);
}

/* Longitude and latitude in degrees, or metres in the plane; NaN outside the domain. */
static Point locate(const LocalMeter *local, Point p) {
    const DistanceMeter *meter = local->meter;
    assert(local->thread < meter->threads);
    if (meter->transforms) {
        CPLPushErrorHandler(CPLQuietErrorHandler);
        const bool done = OCTTransform(meter->transforms[local->thread], 1, &p.x, &p.y, NULL);
        CPLPopErrorHandler();
        if (!done || !isfinite(p.x + p.y))
            return (Point){NAN, NAN};
    }
    p = meter->latitude_first ? (Point){p.y * meter->unit, p.x * meter->unit}
                              : (Point){p.x * meter->unit, p.y * meter->unit};
    if (meter->surface == SURFACE_GROUND && fabs(p.y) > 90)
        p.y = fabs(p.y) < 90.001 ? copysign(90, p.y) : NAN;
    if (meter->centric)
        p.y = atan2(sin(p.y * DEGREE), cos(p.y * DEGREE) * pow(1 - meter->ellipsoid.f, 2)) / DEGREE;
    return p;
}

double local_meter_measure_short_way(const LocalMeter *local, Point point, Point a, Point b) {
    const double turn = copysign(2 * local->meter->half_turn, b.x - a.x);
    return lesser(local_meter_measure(local, point, a, (Point){b.x - turn, b.y}),
                  local_meter_measure(local, point, (Point){a.x + turn, a.y}, b));
}

bool local_meter_is_long_way(const LocalMeter *local, Point a, Point b) {
    return fabs(b.x - a.x) > local->meter->half_turn * (1 + 1e-12);
}

typedef struct Geocentric {
    double x, y, z;
} Geocentric;

static Geocentric in_space(const DistanceMeter *meter, Point located) {
    if (meter->surface != SURFACE_GROUND)
        return (Geocentric){located.x, located.y, 0};
    const double squared = meter->ellipsoid.f * (2 - meter->ellipsoid.f);
    const double sine = sin(located.y * DEGREE);
    const double normal = meter->ellipsoid.a / sqrt(1 - squared * sine * sine);
    const double axial = normal * cos(located.y * DEGREE);
    return (Geocentric){axial * cos(located.x * DEGREE), axial * sin(located.x * DEGREE),
                        normal * (1 - squared) * sine};
}

static double dot(Geocentric a, Geocentric b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/*
 * Metres for each unit along an axis. Of a step forward and a step back it takes the shorter, since
 * the other may cross a discontinuity of the CRS.
 */
static Geocentric slope(const LocalMeter *local, Geocentric origin, Point axis) {
    Geocentric best = {NAN, NAN, NAN};
    for (int sign = -1; sign <= 1; sign += 2) {
        const double step = sign * local->meter->step;
        const Point p = {local->centre.x + step * axis.x, local->centre.y + step * axis.y};
        const Geocentric to = in_space(local->meter, locate(local, p));
        const Geocentric rate = {(to.x - origin.x) / step, (to.y - origin.y) / step,
                                 (to.z - origin.z) / step};
        if (dot(rate, rate) > 0 && !(dot(rate, rate) >= dot(best, best)))
            best = rate;
    }
    return isnan(best.x) ? (Geocentric){0, 0, 0} : best;
}

double local_meter_dot(const LocalMeter *local, Point a, Point b) {
    return local->xx * a.x * b.x + local->xy * (a.x * b.y + a.y * b.x) + local->yy * a.y * b.y;
}

static Point minus(Point a, Point b) {
    return (Point){a.x - b.x, a.y - b.y};
}

bool local_meter_move(LocalMeter *local, Point point) {
    const DistanceMeter *meter = local->meter;
    const Point away = minus(point, local->centre);
    if (local_meter_dot(local, away, away) < local->reach * local->reach)
        return true;
    local->centre = point;
    if (meter->surface == SURFACE_RAW) {
        local->xx = local->yy = meter->unit * meter->unit;
        local->reach = INFINITY;
        return true;
    }
    const Point located = locate(local, point);
    local->reach = 0;
    if (isnan(located.y))
        return false;
    const Geocentric origin = in_space(meter, located);
    const Geocentric east = slope(local, origin, (Point){1, 0});
    const Geocentric north = slope(local, origin, (Point){0, 1});
    local->xx = dot(east, east);
    local->xy = dot(east, north);
    local->yy = dot(north, north);
    /* Scales change by about their own size over the distance to the pole. */
    local->reach = 1e-3 * (meter->surface == SURFACE_GROUND ? hypot(origin.x, origin.y) : 3e6);
    return true;
}

/* The share of the way from a to b that is nearest to the point under the local scale. */
static double nearest_share(const LocalMeter *local, Point point, Point a, Point b) {
    const Point along = minus(b, a);
    const double share =
        local_meter_dot(local, minus(point, a), along) / local_meter_dot(local, along, along);
    return share > 0 ? lesser(share, 1) : 0;
}

static Point between(Point a, Point b, double share) {
    return share >= 1 ? b : (Point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

Point local_meter_nearest(const LocalMeter *local, Point point, Point a, Point b) {
    return between(a, b, nearest_share(local, point, a, b));
}

double local_meter_estimate(const LocalMeter *local, Point point, Point a, Point b) {
    const Point offset = minus(local_meter_nearest(local, point, a, b), point);
    return sqrt(greater(local_meter_dot(local, offset, offset), 0));
}

static double length_to(const LocalMeter *local, Point located, Point point) {
    const Point other = locate(local, point);
    double length = hypot(other.x - located.x, other.y - located.y);
    if (local->meter->surface == SURFACE_GROUND)
        geod_inverse(&local->meter->ellipsoid, located.y, located.x, other.y, other.x, &length,
                     NULL, NULL);
    return isnan(length) ? INFINITY : length;
}

double local_meter_measure(const LocalMeter *local, Point point, Point a, Point b) {
    const double estimate = local_meter_estimate(local, point, a, b);
    if (local->meter->surface == SURFACE_RAW)
        return estimate;
    const Point located = locate(local, point);
    double share = nearest_share(local, point, a, b);
    double best = length_to(local, located, between(a, b, share));

    /* The local scale does not hold that far away, so search for the nearest point. */
    const Point along = minus(b, a);
    const double stride = lesser(0.5, estimate / sqrt(local_meter_dot(local, along, along)));
    for (int halvings = 0; !local_meter_covers(local, estimate) && halvings < 10; halvings++) {
        const double from = share;
        for (int sign = -1; sign <= 1; sign += 2) {
            const double tried = greater(0, lesser(1, from + ldexp(sign * stride, -halvings)));
            const double length = length_to(local, located, between(a, b, tried));
            share = length < best ? tried : share;
            best = lesser(length, best);
        }
    }
    return isfinite(best) ? best : estimate;
}

Box local_meter_box(const LocalMeter *local, Point point, double length) {
    const double determinant = local->xx * local->yy - local->xy * local->xy;
    const double dx = determinant > 0 ? length * sqrt(local->yy / determinant) : INFINITY;
    const double dy = determinant > 0 ? length * sqrt(local->xx / determinant) : INFINITY;
    return box_around(point, dx, dy);
}
