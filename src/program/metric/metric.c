/*
 * Scales an arc to metres, in time linear in its vertices.
 *
 * 1. The local scale at each vertex comes from a table by latitude for geographic coordinates, and
 *    from tiles (tiles.h) for projected ones.
 * 2. One linear map, the base, is chosen that understates no length along the arc, and is applied
 *    to the coordinates.
 * 3. If the scale varies too much for that alone, each vertex also gets a stretch: its own scale
 *    relative to the base.
 *
 * The bend is how fast the scale changes, as a share for each metre.
 */
#include "metric/metric.h"

#include "base/memory.h"
#include "metric/tiles.h"

#include <assert.h>
#include <string.h>

enum { PARALLELS = 1440 }; /* steps from the equator to a pole */

/* One scale serves a whole arc if it overstates no length by more than this share. */
static const double UNIFORM = 0.015;
/* A CRS's own unit serves where it is true to this share. */
static const double TRUE_SCALE = 0.005;
/* Web Mercator's bend at its edge. More is taken for a break in the map, such as its rim. */
static const double MOST_BEND = 1.8e-6;
/*
 * Near a pole the bend of longitude and latitude has no bound. But an offset, taken at the scale of
 * its start, is never longer on the ground by more than this share.
 */
static const double POLAR_EXCESS = 0.27;

struct Metric {
    GroundScale ground;
    Geodesy geodesy;
    char *crs, *target; /* as it was asked for; either may be NULL */
    unsigned threads;
    ScaleTiles **tiles;             /* for each thread, made when first needed */
    Point parallels[PARALLELS + 2]; /* metres in a unit east and in a unit north */
};

static void list_parallels(Metric *metric) {
    const Geodesy *geodesy = &metric->geodesy;
    const double e2 = geodesy->eccentricity_squared, arc = geodesy->radius * geodesy->unit;
    for (int k = 0; k <= PARALLELS; k++) {
        const double latitude = M_PI_2 * k / PARALLELS, w = 1 - e2 * sin(latitude) * sin(latitude);
        metric->parallels[k] =
            (Point){arc * cos(latitude) / sqrt(w), arc * (1 - e2) / (w * sqrt(w))};
    }
    metric->parallels[PARALLELS + 1] = metric->parallels[PARALLELS];
}

static ScaleTiles *tiles_of(Metric *metric, unsigned thread) {
    assert(thread < metric->threads);
    if (!metric->tiles[thread])
        metric->tiles[thread] = scale_tiles_create(&metric->geodesy);
    return metric->tiles[thread];
}

/* Files put a pole a little beyond 90 degrees now and then. */
static bool is_latitude(const Metric *metric, double y) {
    return fabs(y) * metric->geodesy.unit <= M_PI_2 * 1.001;
}

static LocalScale scale_at_latitude(const Metric *metric, double y) {
    const double at = lesser(PARALLELS, fabs(y) * (metric->geodesy.unit * PARALLELS / M_PI_2));
    assert(at >= 0 && at <= PARALLELS);
    const Point *near = &metric->parallels[(int)at];
    const double share = at - (int)at;
    return (LocalScale){near[0].x + share * (near[1].x - near[0].x), 0,
                        near[0].y + share * (near[1].y - near[0].y)};
}

static bool scale_at(void *context, Point point, const Worker *worker, LocalScale *scale) {
    Metric *metric = context;
    const Geodesy *geodesy = &metric->geodesy;
    *scale = (LocalScale){geodesy->unit, 0, geodesy->unit};
    if (geodesy->ground == GROUND_PLANE)
        return true;
    if (geodesy->ground == GROUND_GEOGRAPHIC) {
        *scale = scale_at_latitude(metric, point.y);
        return is_latitude(metric, point.y);
    }
    ScaleTiles *tiles = tiles_of(metric, worker->index);
    const ScaleTile tile = tiles ? scale_tiles_find(tiles, point) : (ScaleTile){0};
    *scale = tile.scale;
    return tile.known;
}

/* An arc while it is being scaled. It becomes a ScaledCurve. */
typedef struct ArcScaling {
    uint32_t count;
    double *x, *y, *xx, *xy, *yy;
    LocalScale base;
    double bend, most;
} ArcScaling;

static bool add_stretch(ArcScaling *scaling, Arena *arena) {
    scaling->xx = TAKE(arena, double, scaling->count);
    scaling->xy = TAKE(arena, double, scaling->count);
    scaling->yy = TAKE(arena, double, scaling->count);
    return scaling->xx && scaling->xy && scaling->yy;
}

static void set_stretch(ArcScaling *scaling, uint32_t k, LocalScale stretch) {
    scaling->xx[k] = stretch.xx;
    scaling->xy[k] = stretch.xy;
    scaling->yy[k] = stretch.yy;
}

/* The tangent of the latitude over the radius. */
static double bend_at(const Metric *metric, double y) {
    const LocalScale scale = scale_at_latitude(metric, y);
    const double cosine = scale.xx / scale.yy, sine = sqrt(greater(0, 1 - cosine * cosine));
    return sine / (cosine * metric->geodesy.radius);
}

static zl_status scale_by_latitude(const Metric *metric, ArcScaling *scaling, Arena *arena) {
    const double start = fabs(scaling->y[0]), end = fabs(scaling->y[scaling->count - 1]);
    const double pole = M_PI_2 / metric->geodesy.unit * (1 - 1e-12);
    /* The bend is that of the vertices that can go. From a pole itself the scale is true. */
    double low = lesser(start, end), high = greater(start, end), bent = 0;
    for (uint32_t k = 1; k + 1 < scaling->count; k++) {
        low = lesser(low, fabs(scaling->y[k]));
        high = greater(high, fabs(scaling->y[k]));
        bent = greater(bent, fabs(scaling->y[k]) < pole ? fabs(scaling->y[k]) : 0);
    }
    if (!is_latitude(metric, high))
        return ZL_FAILED;
    const LocalScale inner = scale_at_latitude(metric, low),
                     outer = scale_at_latitude(metric, high);
    scaling->base = (LocalScale){inner.xx, 0, outer.yy};
    scaling->bend = bend_at(metric, bent);
    scaling->most = POLAR_EXCESS;
    if (inner.xx <= outer.xx * (1 + UNIFORM))
        return ZL_OK;
    if (!add_stretch(scaling, arena))
        return ZL_NO_MEMORY;
    const Point over = {1 / scaling->base.xx, 1 / scaling->base.yy};
    for (uint32_t k = 0; k < scaling->count; k++) {
        const LocalScale scale = scale_at_latitude(metric, scaling->y[k]);
        set_stretch(scaling, k,
                    (LocalScale){lesser(1, scale.xx * over.x), 0, lesser(1, scale.yy * over.y)});
    }
    return ZL_OK;
}

static zl_status scale_by_tiles(const Geodesy *geodesy, ScaleTiles *tiles, ArcScaling *scaling,
                                Arena *arena) {
    ScaleTile tile = {0};
    Range relative = {1, 1}, extremes = {INFINITY, 0};
    for (uint32_t k = 0; k < scaling->count; k++) {
        if (scale_tile_holds(&tile, (Point){scaling->x[k], scaling->y[k]}))
            continue;
        tile = scale_tiles_find(tiles, (Point){scaling->x[k], scaling->y[k]});
        if (!tile.known)
            return ZL_FAILED;
        scaling->base = k ? scaling->base : tile.scale;
        const Range change = local_scale_range(local_scale_over(tile.scale, scaling->base));
        relative = (Range){lesser(relative.low, change.low), greater(relative.high, change.high)};
        extremes =
            (Range){lesser(extremes.low, tile.range.low), greater(extremes.high, tile.range.high)};
        scaling->bend = lesser(MOST_BEND, greater(scaling->bend, tile.bend));
    }
    scaling->base = local_scale_times(scaling->base, relative.high);
    const double unit = geodesy->unit;
    if (!geodesy->angular && extremes.low >= unit * (1 - TRUE_SCALE) &&
        extremes.high <= unit * (1 + TRUE_SCALE)) {
        scaling->base = (LocalScale){unit, 0, unit};
        scaling->bend = 0;
    } else if (relative.high > relative.low * (1 + UNIFORM)) {
        if (!add_stretch(scaling, arena))
            return ZL_NO_MEMORY;
        LocalScale stretch = local_scale_over(tile.scale, scaling->base);
        for (uint32_t k = 0; k < scaling->count; k++) {
            if (!scale_tile_holds(&tile, (Point){scaling->x[k], scaling->y[k]})) {
                tile = scale_tiles_find(tiles, (Point){scaling->x[k], scaling->y[k]});
                stretch = local_scale_over(tile.scale, scaling->base);
            }
            set_stretch(scaling, k, stretch);
        }
    }
    return ZL_OK;
}

static zl_status scale_curve(void *context, const Point *points, const uint32_t *vertices,
                             uint32_t count, Worker *worker, ScaledCurve *scaled) {
    Metric *metric = context;
    const Geodesy *geodesy = &metric->geodesy;
    ArcScaling scaling = {.count = count,
                          .x = TAKE(&worker->arena, double, count),
                          .y = TAKE(&worker->arena, double, count),
                          .base = {geodesy->unit, 0, geodesy->unit}};
    if (!scaling.x || !scaling.y)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++) {
        scaling.x[k] = points[vertices[k]].x;
        scaling.y[k] = points[vertices[k]].y;
    }
    if (geodesy->ground == GROUND_GEOGRAPHIC) {
        TRY(scale_by_latitude(metric, &scaling, &worker->arena));
    } else if (geodesy->ground != GROUND_PLANE) {
        ScaleTiles *tiles = tiles_of(metric, worker->index);
        TRY(tiles ? scale_by_tiles(geodesy, tiles, &scaling, &worker->arena) : ZL_NO_MEMORY);
    }
    const LocalScale base = scaling.base;
    if (base.xx != 1 || base.xy != 0 || base.yy != 1) {
        const Point origin = points[vertices[0]];
        for (uint32_t k = 0; k < count; k++) {
            const Point p =
                local_scale_apply(base, (Point){scaling.x[k] - origin.x, scaling.y[k] - origin.y});
            scaling.x[k] = p.x;
            scaling.y[k] = p.y;
        }
    }
    *scaled =
        (ScaledCurve){{count, scaling.x, scaling.y, NULL, scaling.xx, scaling.xy, scaling.yy, NULL},
                      scaling.bend,
                      scaling.most,
                      base};
    return ZL_OK;
}

zl_status metric_create(const char *crs, const char *target, unsigned threads, Metric **metric,
                        Error *err) {
    Metric *made = NEW_ZEROED(Metric, 1);
    if (!made)
        return ZL_NO_MEMORY;
    made->threads = threads ? threads : 1;
    made->tiles = memory_take_zeroed(made->threads, sizeof(void *));
    made->crs = crs ? strdup(crs) : NULL;
    made->target = target ? strdup(target) : NULL;
    const bool allocated = made->tiles && (made->crs || !crs) && (made->target || !target);
    zl_status status = allocated ? geodesy_init(&made->geodesy, crs, target, err) : ZL_NO_MEMORY;
    if (status == ZL_OK && made->geodesy.ground >= GROUND_PROJECTED && !tiles_of(made, 0))
        status =
            FAIL(err, ZL_FAILED,
                 "PROJ cannot take its coordinates to where they are measured; use --crs source");
    if (status != ZL_OK) {
        metric_destroy(made);
        return status;
    }
    if (made->geodesy.ground == GROUND_GEOGRAPHIC)
        list_parallels(made);
    const double half_turn =
        made->geodesy.angular ? round(M_PI / made->geodesy.unit * 1e6) / 1e6 : INFINITY;
    made->ground = (GroundScale){scale_curve, scale_at, made, half_turn};
    *metric = made;
    return ZL_OK;
}

void metric_destroy(Metric *metric) {
    if (!metric)
        return;
    for (unsigned k = 0; metric->tiles && k < metric->threads; k++)
        scale_tiles_destroy(metric->tiles[k]);
    free(metric->tiles);
    geodesy_finish(&metric->geodesy);
    free(metric->crs);
    free(metric->target);
    free(metric);
}

static bool is_same_crs(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool metric_serves(const Metric *metric, const char *crs, const char *target, unsigned threads) {
    return is_same_crs(metric->crs, crs) && is_same_crs(metric->target, target) &&
           threads <= metric->threads;
}

const GroundScale *metric_ground(const Metric *metric) {
    return &metric->ground;
}
