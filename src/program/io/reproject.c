/*
 * Reprojects points as they are read, and rounds them as the output format will. The error bound
 * and the topology then hold for the coordinates that are actually written.
 */
#include "io/reproject.h"

#include "generalize/hot_cells.h"
#include "io/crs.h"
#include "io/crs_change.h"
#include "io/format.h"
#include "text/strings.h"

#include <cpl_conv.h>
#include <float.h>
#include <ogr_srs_api.h>
#include <stdio.h>
#include <string.h>

/* A format stores origin + k / scale for whole k, or so many digits, or else every double. */
typedef struct Rounding {
    Point origin;
    double scale;
    int digits;
    bool decimals_below_one; /* there the zeros after the point count as digits */
} Rounding;

struct Reprojection {
    CrsChange *change; /* may be NULL */
    Rounding rounding;
    double extent; /* the largest coordinate that is to be expected */
};

static double number_option(const Format *format, const char *key, double otherwise) {
    const char *value = format_option(format, key);
    return value ? CPLAtof(value) : otherwise;
}

/* The digits that a format keeps, or 0 if they are enough for every double. */
static int lossy_digits(double digits) {
    return digits >= 1 && digits < DBL_DECIMAL_DIG ? (int)digits : 0;
}

static Rounding format_rounding(const Format *format, OGRSpatialReferenceH crs) {
    if (format_is(format, "OpenFileGDB")) {
        const bool degrees = crs && OSRIsGeographic(crs);
        const double origin = degrees ? -400 : -2147483647;
        return (Rounding){
            {number_option(format, "XORIGIN", origin), number_option(format, "YORIGIN", origin)},
            .scale = number_option(format, "XYSCALE", degrees ? 1e9 : 1e4)};
    }
    const double decimals =
        number_option(format, "COORDINATE_PRECISION", format_is_rfc7946(format) ? 7 : -1);
    if (decimals >= 0)
        return (Rounding){.scale = decimals < DBL_DECIMAL_DIG ? pow(10, floor(decimals)) : 0};
    if (format->traits->wkt_digits)
        return (Rounding){.digits =
                              lossy_digits(CPLAtof(CPLGetConfigOption("OGR_WKT_PRECISION", ""))),
                          .decimals_below_one = true};
    return (Rounding){.digits = lossy_digits(number_option(format, "SIGNIFICANT_FIGURES",
                                                           15 * format->traits->fifteen_digits))};
}

static bool is_exact(const Rounding *rounding) {
    return !(rounding->scale > 0) && rounding->digits == 0;
}

static double rounded(const Rounding *rounding, double value, double origin) {
    if (rounding->digits) {
        char text[32];
        snprintf(text, sizeof text,
                 rounding->decimals_below_one && fabs(value) < 1 ? "%.*f" : "%.*g",
                 rounding->digits, value);
        return strtod(text, NULL);
    }
    const double steps = (value - origin) * rounding->scale;
    return fabs(steps) < 0x1p52 ? round(steps) / rounding->scale + origin : value;
}

/* Sets `to` to the CRS that the layer must be moved to, or leaves it NULL. */
static zl_status choose_target(const Layer *layer, const char *to_crs, const Format *format,
                               OGRSpatialReferenceH *to, Error *err) {
    if (to_crs && !(*to = crs_parse(to_crs)))
        return FAIL(err, ZL_INVALID,
                    "unknown CRS '%.200s' for --to-crs; give a code such as "
                    "EPSG:3857, WKT or a PROJ string",
                    to_crs);
    if (to_crs && !layer->crs)
        return FAIL(err, ZL_FAILED,
                    "layer '%s' has no CRS to reproject from; state it with "
                    "--source-crs",
                    layer->name);
    if (!format || !layer->crs || !(format->traits->lon_lat_only || format_is_rfc7946(format)))
        return ZL_OK;
    OGRSpatialReferenceH lon_lat = crs_parse("EPSG:4326");
    if (!lon_lat)
        return FAIL(err, ZL_FAILED, "PROJ does not know EPSG:4326; install its data files");
    if (!*to) {
        *to = lon_lat;
        return ZL_OK;
    }
    const bool fits = crs_equal(*to, lon_lat);
    OSRDestroySpatialReference(lon_lat);
    return fits ? ZL_OK
                : FAIL(err, ZL_INVALID,
                       "%s holds only WGS 84 longitude and latitude; leave out "
                       "--to-crs or choose another format",
                       format->name);
}

static void warn_of_lost_epoch(const Layer *layer, OGRSpatialReferenceH crs, const Format *format,
                               Notices *notices) {
    if (format && crs && OSRGetCoordinateEpoch(crs) > 0 &&
        !has_word("GPKG FlatGeobuf Parquet Arrow JSONFG", format->name))
        notices_add(notices, 0,
                    "%s cannot hold the coordinate epoch of layer '%s', %g; it is left out",
                    format->name, layer->name, OSRGetCoordinateEpoch(crs));
}

zl_status layer_set_reprojection(Layer *layer, const char *to_crs, const Format *format,
                                 Notices *notices, Error *err) {
    if (layer->type == wkbNone || (!to_crs && !format))
        return ZL_OK;
    Reprojection *reprojection = NEW_ZEROED(Reprojection, 1);
    if (!reprojection)
        return ZL_NO_MEMORY;
    OGRSpatialReferenceH from = layer->crs ? crs_parse(layer->crs) : NULL, to = NULL;
    zl_status status =
        layer->crs && !from ? ZL_NO_MEMORY : choose_target(layer, to_crs, format, &to, err);
    if (status == ZL_OK && to)
        status = crs_change_create(layer, from, to, format, notices, &reprojection->change, err);
    const bool moved = status == ZL_OK && to && !crs_equal(from, to);
    warn_of_lost_epoch(layer, moved ? to : from, format, notices);
    if (moved) {
        layer->source_crs = layer->crs;
        layer->crs = NULL;
        status = layer_set_crs(layer, to);
        if (!to_crs)
            notices_add(notices, 0,
                        "layer '%s' is reprojected to WGS 84, the only CRS that %s "
                        "holds",
                        layer->name, format->name);
    }
    OGRSpatialReferenceH written = to ? to : from;
    reprojection->extent = written && OSRIsGeographic(written) ? 400 : 2e8;
    if (status == ZL_OK && format)
        reprojection->rounding = format_rounding(format, written);
    OSRDestroySpatialReference(from);
    OSRDestroySpatialReference(to);
    if (status == ZL_OK && (reprojection->change || !is_exact(&reprojection->rounding)))
        layer->reprojection = reprojection;
    else
        reprojection_destroy(reprojection);
    return status;
}

zl_status batch_reproject(Batch *batch, Error *err) {
    const Reprojection *reprojection = batch->layer->reprojection;
    Shapes *shapes = &batch->shapes;
    const size_t first = batch->original.count, count = shapes->points.count - first;
    if (!reprojection || count == 0 || (!reprojection->change && is_exact(&reprojection->rounding)))
        return ZL_OK;
    if (!LIST_RESERVE(&batch->original, first + count))
        return ZL_NO_MEMORY;
    memcpy(batch->original.items + first, shapes->points.items + first, count * sizeof(Point));
    batch->original.count += count;
    if (reprojection->change)
        TRY(crs_change_apply(reprojection->change, batch, first, err));
    Point *points = shapes->points.items;
    const Rounding *rounding = &reprojection->rounding;
    for (size_t i = first; i < shapes->points.count && !is_exact(rounding); i++)
        points[i] = (Point){rounded(rounding, points[i].x, rounding->origin.x),
                            rounded(rounding, points[i].y, rounding->origin.y)};
    return ZL_OK;
}

CoordinateGrid reprojection_take_grid(Reprojection *reprojection) {
    if (!reprojection || !(reprojection->rounding.scale > 0))
        return (CoordinateGrid){0};
    const Rounding rounding = reprojection->rounding;
    /* A finer grid is nearly as fine as the coordinates themselves. */
    const double origin = greater(fabs(rounding.origin.x), fabs(rounding.origin.y));
    if ((origin + reprojection->extent) * rounding.scale > MAX_CELL)
        return (CoordinateGrid){0};
    reprojection->rounding = (Rounding){0};
    return (CoordinateGrid){rounding.origin, rounding.scale};
}

const CrsChange *reprojection_crs_change(const Reprojection *reprojection) {
    return reprojection ? reprojection->change : NULL;
}

bool reprojection_is_coarse(const Reprojection *reprojection) {
    return reprojection && !is_exact(&reprojection->rounding) &&
           reprojection->rounding.digits < DBL_DIG;
}

void reprojection_destroy(Reprojection *reprojection) {
    if (reprojection)
        crs_change_destroy(reprojection->change);
    free(reprojection);
}
