/* Lengths come from points located on the ellipsoid or in a plane; scales, from short steps. */
#include "verify/distance.h"

#include "base/memory.h"
#include "io/layer.h"
#include "verify/box_index.h"

#include <cpl_error.h>
#include <geodesic.h>
#include <ogr_srs_api.h>

#define EARTH_RADIUS 6371e3
#define DEGREE (M_PI / 180)

typedef enum Surface { SURFACE_RAW, SURFACE_PLANE, SURFACE_GROUND } Surface;

struct DistanceMeter {
    Surface surface;
    struct geod_geodesic ellipsoid;
    double unit; /* degrees or metres in a unit of located points */
    double step; /* about a metre, in the coordinates */
    unsigned threads;
    OGRCoordinateTransformationH *transforms; /* NULL if the coordinates need none */
};

static zl_status add_transforms(DistanceMeter *distance_meter, OGRSpatialReferenceH from,
                                OGRSpatialReferenceH to, Error *err) {
    distance_meter->transforms = NEW_ZEROED(OGRCoordinateTransformationH, distance_meter->threads);
    if (!distance_meter->transforms)
        return ZL_NO_MEMORY;
    for (unsigned t = 0; t < distance_meter->threads; t++) {
        distance_meter->transforms[t] = OCTNewCoordinateTransformation(from, to);
        if (!distance_meter->transforms[t])
            return FAIL(err, ZL_FAILED,
                        "cannot measure \"%s\" in \"%s\"; use --crs source for its own units",
                        OSRGetName(from), OSRGetName(to));
    }
    return ZL_OK;
}

static zl_status aim_at_ground(DistanceMeter *distance_meter, OGRSpatialReferenceH crs,
                               Error *err) {
    OGRSpatialReferenceH globe = OSRCloneGeogCS(crs);
    if (!globe)
        return ZL_NO_MEMORY;
    OSRSetAxisMappingStrategy(globe, OAMS_TRADITIONAL_GIS_ORDER);
    const double inverse_flattening = OSRGetInvFlattening(globe, NULL);
    geod_init(&distance_meter->ellipsoid, OSRGetSemiMajor(globe, NULL),
              inverse_flattening > 0 ? 1 / inverse_flattening : 0);
    distance_meter->surface = SURFACE_GROUND;
    distance_meter->unit = OSRGetAngularUnits(globe, NULL) / DEGREE;
    const zl_status status =
        OSRIsGeographic(crs) ? ZL_OK : add_transforms(distance_meter, crs, globe, err);
    OSRRelease(globe);
    return status;
}

static zl_status targets(DistanceMeter *distance_meter, OGRSpatialReferenceH crs,
                         OGRSpatialReferenceH plane, Error *err) {
    if (!crs)
        return ZL_OK;
    if (!OSRIsGeographic(crs) && !OSRIsProjected(crs)) {
        distance_meter->unit = OSRGetLinearUnits(crs, NULL); /* a site's own grid */
        return ZL_OK;
    }
    distance_meter->step = 1 / (OSRIsGeographic(crs) ? OSRGetAngularUnits(crs, NULL) * EARTH_RADIUS
                                                     : OSRGetLinearUnits(crs, NULL));
    if (!plane || OSRIsGeographic(plane))
        return aim_at_ground(distance_meter, crs, err);
    distance_meter->unit = OSRGetLinearUnits(plane, NULL);
    if (crs_equal(crs, plane))
        return ZL_OK;
    distance_meter->surface = SURFACE_PLANE;
    return add_transforms(distance_meter, crs, plane, err);
}

/* NULL for no text, or one that cannot be read. */
static OGRSpatialReferenceH read_crs(const char *text) {
    return text ? crs_parse(text) : NULL;
}

static void release_both(OGRSpatialReferenceH both[2]) {
    for (int i = 0; i < 2; i++)
        if (both[i])
            OSRRelease(both[i]);
}

zl_status distance_meter_create(const char *crs, const char *plane, unsigned threads,
                                DistanceMeter **distance_meter, Error *err) {
    *distance_meter = NEW(DistanceMeter, 1);
    if (!*distance_meter)
        return ZL_NO_MEMORY;
    **distance_meter = (DistanceMeter){.surface = SURFACE_RAW, .unit = 1, .threads = threads};
    CPLPushErrorHandler(CPLQuietErrorHandler);
    OGRSpatialReferenceH both[] = {read_crs(crs), read_crs(plane)};
    const zl_status status =
        (crs && !both[0]) || (plane && !both[1])
            ? FAIL(err, ZL_INVALID, "\"%.200s\" is not a CRS; try one such as EPSG:25832",
                   crs && !both[0] ? crs : plane)
            : targets(*distance_meter, both[0], both[1], err);
    release_both(both);
    CPLPopErrorHandler();
    if (status != ZL_OK) {
        distance_meter_destroy(*distance_meter);
        *distance_meter = NULL;
    }
    return status;
}

void distance_meter_destroy(DistanceMeter *distance_meter) {
    if (!distance_meter)
        return;
    for (unsigned t = 0; distance_meter->transforms && t < distance_meter->threads; t++)
        if (distance_meter->transforms[t])
            OCTDestroyCoordinateTransformation(distance_meter->transforms[t]);
    free(distance_meter->transforms);
    free(distance_meter);
}

/* Longitude and latitude in degrees, or metres in the plane; NaN outside the domain. */
static Point locate(const Lens *lens, Point p) {
    const DistanceMeter *distance_meter = lens->distance_meter;
    if (distance_meter->transforms) {
        CPLPushErrorHandler(CPLQuietErrorHandler);
        const bool done =
            OCTTransform(distance_meter->transforms[lens->thread], 1, &p.x, &p.y, NULL);
        CPLPopErrorHandler();
        if (!done || !isfinite(p.x + p.y))
            return (Point){NAN, NAN};
    }
    p = (Point){p.x * distance_meter->unit, p.y * distance_meter->unit};
    if (distance_meter->surface == SURFACE_GROUND && fabs(p.y) > 90)
        p.y = fabs(p.y) < 90.001 ? copysign(90, p.y) : NAN;
    return p;
}

typedef struct Geocentric {
    double x, y, z;
} Geocentric;

static Geocentric in_space(const DistanceMeter *distance_meter, Point located) {
    if (distance_meter->surface != SURFACE_GROUND)
        return (Geocentric){located.x, located.y, 0};
    const double squared = distance_meter->ellipsoid.f * (2 - distance_meter->ellipsoid.f);
    const double sine = sin(located.y * DEGREE);
    const double normal = distance_meter->ellipsoid.a / sqrt(1 - squared * sine * sine);
    const double axial = normal * cos(located.y * DEGREE);
    return (Geocentric){axial * cos(located.x * DEGREE), axial * sin(located.x * DEGREE),
                        normal * (1 - squared) * sine};
}

static double dot(Geocentric a, Geocentric b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* Metres for each unit along an axis, from the shorter of the two steps: the other may jump. */
static Geocentric slope(const Lens *lens, Geocentric origin, Point axis) {
    Geocentric best = {NAN, NAN, NAN};
    for (int sign = -1; sign <= 1; sign += 2) {
        const double step = sign * lens->distance_meter->step;
        const Point p = {lens->centre.x + step * axis.x, lens->centre.y + step * axis.y};
        const Geocentric to = in_space(lens->distance_meter, locate(lens, p));
        const Geocentric rate = {(to.x - origin.x) / step, (to.y - origin.y) / step,
                                 (to.z - origin.z) / step};
        if (dot(rate, rate) > 0 && !(dot(rate, rate) >= dot(best, best)))
            best = rate;
    }
    return isnan(best.x) ? (Geocentric){0, 0, 0} : best;
}

static double lens_dot(const Lens *lens, Point a, Point b) {
    return lens->xx * a.x * b.x + lens->xy * (a.x * b.y + a.y * b.x) + lens->yy * a.y * b.y;
}

static Point minus(Point a, Point b) {
    return (Point){a.x - b.x, a.y - b.y};
}

bool lens_focus(Lens *lens, Point point) {
    const DistanceMeter *distance_meter = lens->distance_meter;
    const Point away = minus(point, lens->centre);
    if (lens_dot(lens, away, away) < lens->reach * lens->reach)
        return true;
    lens->centre = point;
    if (distance_meter->surface == SURFACE_RAW) {
        lens->xx = lens->yy = distance_meter->unit * distance_meter->unit;
        lens->reach = INFINITY;
        return true;
    }
    const Point located = locate(lens, point);
    lens->reach = 0;
    if (isnan(located.y))
        return false;
    const Geocentric origin = in_space(distance_meter, located);
    const Geocentric east = slope(lens, origin, (Point){1, 0});
    const Geocentric north = slope(lens, origin, (Point){0, 1});
    lens->xx = dot(east, east);
    lens->xy = dot(east, north);
    lens->yy = dot(north, north);
    /* Scales change by about their own size over the distance to the pole. */
    lens->reach =
        1e-3 * (distance_meter->surface == SURFACE_GROUND ? hypot(origin.x, origin.y) : 3e6);
    return true;
}

/* The share of the way from a to b that is nearest under the lens. */
static double foot(const Lens *lens, Point point, Point a, Point b) {
    const Point along = minus(b, a);
    const double share = lens_dot(lens, minus(point, a), along) / lens_dot(lens, along, along);
    return share > 0 ? lesser(share, 1) : 0;
}

static Point between(Point a, Point b, double share) {
    return share >= 1 ? b : (Point){a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
}

double lens_estimate(const Lens *lens, Point point, Point a, Point b) {
    const Point offset = minus(between(a, b, foot(lens, point, a, b)), point);
    return sqrt(greater(lens_dot(lens, offset, offset), 0));
}

static double length_to(const Lens *lens, Point located, Point point) {
    const Point other = locate(lens, point);
    double length = hypot(other.x - located.x, other.y - located.y);
    if (lens->distance_meter->surface == SURFACE_GROUND)
        geod_inverse(&lens->distance_meter->ellipsoid, located.y, located.x, other.y, other.x,
                     &length, NULL, NULL);
    return isnan(length) ? INFINITY : length;
}

double lens_measure(const Lens *lens, Point point, Point a, Point b) {
    const double estimate = lens_estimate(lens, point, a, b);
    if (lens->distance_meter->surface == SURFACE_RAW)
        return estimate;
    const Point located = locate(lens, point);
    double share = foot(lens, point, a, b);
    double best = length_to(lens, located, between(a, b, share));

    /* Far from the lens the nearest point lies elsewhere: close in on it from both sides. */
    const Point along = minus(b, a);
    const double stride = lesser(0.5, estimate / sqrt(lens_dot(lens, along, along)));
    for (int halvings = 0; !lens_is_sharp(lens, estimate) && halvings < 10; halvings++) {
        const double from = share;
        for (int sign = -1; sign <= 1; sign += 2) {
            const double tried = greater(0, lesser(1, from + ldexp(sign * stride, -halvings)));
            const double length = length_to(lens, located, between(a, b, tried));
            share = length < best ? tried : share;
            best = lesser(length, best);
        }
    }
    return isfinite(best) ? best : estimate;
}

Box lens_box(const Lens *lens, Point point, double length) {
    const double determinant = lens->xx * lens->yy - lens->xy * lens->xy;
    const double dx = determinant > 0 ? length * sqrt(lens->yy / determinant) : INFINITY;
    const double dy = determinant > 0 ? length * sqrt(lens->xx / determinant) : INFINITY;
    return box_around(point, dx, dy);
}
