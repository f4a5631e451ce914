/*
 * Asks PROJ for a CRS's units and ellipsoid, and finds the local scale at a point by finite
 * differences of the transformation.
 */
#include "metric/geodesy.h"

#include "base/memory.h"
#include "metric/epoch.h"

#include <assert.h>
#include <proj.h>
#include <proj_experimental.h>
#include <string.h>

struct ScaleProbe {
    const Geodesy *geodesy;
    PJ_CONTEXT *context;
    PJ *transformation;
};

static PJ_CONTEXT *quiet_context(void) {
    PJ_CONTEXT *context = proj_context_create();
    if (context) {
        proj_log_level(context, PJ_LOG_NONE);
        proj_context_set_enable_network(context, 0); /* no grid changes a scale */
    }
    return context;
}

/* The CRS without its vertical part and its transformation to WGS 84. */
static PJ *horizontal_crs(PJ_CONTEXT *context, const char *text) {
    double epoch;
    char *plain = crs_without_epoch(text, &epoch);
    PJ *crs = plain ? proj_create(context, plain) : NULL;
    free(plain);
    while (crs && (proj_get_type(crs) == PJ_TYPE_BOUND_CRS ||
                   proj_get_type(crs) == PJ_TYPE_COMPOUND_CRS)) {
        PJ *inner = proj_get_type(crs) == PJ_TYPE_BOUND_CRS ? proj_get_source_crs(context, crs)
                                                            : proj_crs_get_sub_crs(context, crs, 0);
        proj_destroy(crs);
        crs = inner;
    }
    return crs;
}

typedef struct Axes {
    double unit;    /* of the first, in metres or radians; zero if there is none */
    bool angular;   /* longitude and latitude */
    bool spherical; /* latitudes are angles at the body's centre */
    bool westward;  /* latitude comes first, and then a longitude that grows to the west */
} Axes;

static Axes axes_of(PJ_CONTEXT *context, const PJ *crs) {
    PJ *system = crs ? proj_crs_get_coordinate_system(context, crs) : NULL;
    Axes axes = {0};
    if (!system)
        return axes;
    const char *second = "";
    proj_cs_get_axis_info(context, system, 0, NULL, NULL, NULL, &axes.unit, NULL, NULL, NULL);
    proj_cs_get_axis_info(context, system, 1, NULL, NULL, &second, NULL, NULL, NULL, NULL);
    axes.spherical = proj_cs_get_type(context, system) == PJ_CS_TYPE_SPHERICAL;
    axes.angular = axes.spherical || proj_cs_get_type(context, system) == PJ_CS_TYPE_ELLIPSOIDAL;
    axes.westward = axes.angular && strcmp(second, "west") == 0;
    proj_destroy(system);
    return axes;
}

/* Eastward longitude and geodetic latitude on the CRS's datum, whatever axes its own base has. */
static PJ *lon_lat_of(PJ_CONTEXT *context, const PJ *crs) {
    PJ *base = proj_crs_get_geodetic_crs(context, crs);
    const Axes axes = axes_of(context, base);
    if (!axes.spherical && !axes.westward)
        return base;
    PJ *datum = proj_crs_get_datum_forced(context, base);
    PJ *system = proj_create_ellipsoidal_2D_cs(context, PJ_ELLPS2D_LONGITUDE_LATITUDE, NULL, 0);
    PJ *lon_lat = datum && system
                      ? proj_create_geographic_crs_from_datum(context, "lon/lat", datum, system)
                      : NULL;
    proj_destroy(system);
    proj_destroy(datum);
    proj_destroy(base);
    return lon_lat;
}

static bool read_ellipsoid(PJ_CONTEXT *context, const PJ *crs, Geodesy *geodesy) {
    PJ *ellipsoid = proj_get_ellipsoid(context, crs);
    double minor = 0;
    const bool found = ellipsoid && proj_ellipsoid_get_parameters(
                                        context, ellipsoid, &geodesy->radius, &minor, NULL, NULL);
    proj_destroy(ellipsoid);
    if (found)
        geodesy->eccentricity_squared = 1 - minor * minor / (geodesy->radius * geodesy->radius);
    return found;
}

static char *text_of(PJ_CONTEXT *context, const PJ *crs) {
    const char *text = proj_as_wkt(context, crs, PJ_WKT2_2019, NULL);
    return text ? strdup(text) : NULL;
}

static zl_status describe(PJ_CONTEXT *context, const PJ *crs, const PJ *other, bool targeted,
                          Geodesy *geodesy, Error *err) {
    const Axes axes = axes_of(context, crs), other_axes = axes_of(context, other);
    geodesy->unit = axes.unit;
    geodesy->other_unit = other_axes.unit;
    if (!(geodesy->unit > 0))
        return FAIL(err, ZL_FAILED, "its CRS has no usable axes; state one with --source-crs");
    if (axes.westward)
        return FAIL(err, ZL_FAILED,
                    "its longitudes grow westward, and files differ on which axis is then x; "
                    "project it with --to-crs, or use --crs source");
    geodesy->angular = axes.angular;
    if (targeted && (!(geodesy->other_unit > 0) || other_axes.angular))
        return FAIL(err, ZL_INVALID, "--crs must name a projected CRS, or be auto or source");
    if (targeted)
        geodesy->ground =
            proj_is_equivalent_to(crs, other, PJ_COMP_EQUIVALENT) ? GROUND_PLANE : GROUND_TARGET;
    else if (geodesy->angular && read_ellipsoid(context, crs, geodesy))
        geodesy->ground = GROUND_GEOGRAPHIC;
    else if (other_axes.angular && read_ellipsoid(context, crs, geodesy))
        geodesy->ground = GROUND_PROJECTED;
    /* The sphere through the equator understates no length between such latitudes. */
    if (axes.spherical)
        geodesy->eccentricity_squared = 0;
    if (geodesy->ground < GROUND_PROJECTED)
        return ZL_OK;
    geodesy->crs = text_of(context, crs);
    geodesy->other = text_of(context, other);
    return geodesy->crs && geodesy->other ? ZL_OK : ZL_NO_MEMORY;
}

zl_status geodesy_init(Geodesy *geodesy, const char *crs, const char *target, Error *err) {
    *geodesy = (Geodesy){.ground = GROUND_PLANE, .unit = 1};
    if (!crs)
        return ZL_OK;
    PJ_CONTEXT *context = quiet_context();
    if (!context)
        return ZL_NO_MEMORY;
    PJ *own = horizontal_crs(context, crs), *other = NULL;
    if (target)
        other = horizontal_crs(context, target);
    else if (own)
        other = lon_lat_of(context, own);
    const zl_status status = describe(context, own, other, target != NULL, geodesy, err);
    proj_destroy(other);
    proj_destroy(own);
    proj_context_destroy(context);
    return status;
}

void geodesy_finish(Geodesy *geodesy) {
    free(geodesy->crs);
    free(geodesy->other);
}

ScaleProbe *probe_create(const Geodesy *geodesy) {
    ScaleProbe *probe = NEW_ZEROED(ScaleProbe, 1);
    if (!probe)
        return NULL;
    probe->geodesy = geodesy;
    probe->context = quiet_context();
    PJ *found = probe->context
                    ? proj_create_crs_to_crs(probe->context, geodesy->crs, geodesy->other, NULL)
                    : NULL;
    if (found)
        probe->transformation = proj_normalize_for_visualization(probe->context, found);
    proj_destroy(found);
    if (probe->transformation)
        return probe;
    probe_destroy(probe);
    return NULL;
}

void probe_destroy(ScaleProbe *probe) {
    if (!probe)
        return;
    proj_destroy(probe->transformation);
    if (probe->context)
        proj_context_destroy(probe->context);
    free(probe);
}

typedef struct Vector {
    double x, y, z;
} Vector;

static double dot(Vector a, Vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* In metres, from the earth's centre or in the target's plane; neither has trouble at a pole. */
static bool locate(ScaleProbe *probe, double x, double y, Vector *place) {
    const Geodesy *geodesy = probe->geodesy;
    const PJ_XY found = proj_trans(probe->transformation, PJ_FWD, proj_coord(x, y, 0, HUGE_VAL)).xy;
    if (!isfinite(found.x) || !isfinite(found.y))
        return false;
    *place = (Vector){found.x * geodesy->other_unit, found.y * geodesy->other_unit, 0};
    if (geodesy->ground == GROUND_PROJECTED) {
        const double longitude = place->x, sine = sin(place->y), e2 = geodesy->eccentricity_squared;
        const double normal = geodesy->radius / sqrt(1 - e2 * sine * sine);
        const double across = normal * cos(place->y);
        *place =
            (Vector){across * cos(longitude), across * sin(longitude), normal * (1 - e2) * sine};
    }
    return true;
}

/*
 * The derivative along `step`. Takes the smaller of the forward and backward differences, since one
 * of them may cross a discontinuity of the projection.
 */
static bool derivative(ScaleProbe *probe, Point point, Vector here, Point step, Vector *slope) {
    assert(step.x == 0 || step.y == 0);
    double least = INFINITY;
    for (int way = 1; way >= -1; way -= 2) {
        Vector there;
        if (!locate(probe, point.x + way * step.x, point.y + way * step.y, &there))
            continue;
        const double length = way * (step.x + step.y);
        const Vector found = {(there.x - here.x) / length, (there.y - here.y) / length,
                              (there.z - here.z) / length};
        if (dot(found, found) < least) {
            least = dot(found, found);
            *slope = found;
        }
    }
    return isfinite(least);
}

bool probe_local_scale(ScaleProbe *probe, Point point, double step, LocalScale *scale) {
    Vector here, east, north;
    if (!locate(probe, point.x, point.y, &here) ||
        !derivative(probe, point, here, (Point){step, 0}, &east) ||
        !derivative(probe, point, here, (Point){0, step}, &north))
        return false;
    scale->xx = sqrt(dot(east, east));
    scale->xy = dot(east, north) / scale->xx;
    scale->yy = sqrt(dot(north, north) - scale->xy * scale->xy);
    if (!(scale->xx > 0 && scale->yy > 0))
        return false;
    /*
     * Where a map does not keep angles, the point of a segment that is nearest on the map is not
     * the nearest on the ground. This factor, 1 on a conformal map, bounds the way to either.
     */
    const Range range = local_scale_range(*scale);
    if (probe->geodesy->ground == GROUND_PROJECTED)
        *scale = local_scale_times(
            *scale, lesser(4, (range.high / range.low + range.low / range.high) / 2));
    return true;
}
