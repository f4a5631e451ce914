#include "metric/metric.h"

#include "base/memory.h"
#include "metric/tiles.h"

enum { PARALLELS = 1440 }; /* steps from the equator to a pole */

/* One frame serves an arc if it overstates no length by more than this share. */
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
    Geodesy geodesy;
    unsigned threads;
    Tiles **tiles;                  /* for each thread, made when first needed */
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

static Tiles *tiles_of(Metric *metric, unsigned thread) {
    if (!metric->tiles[thread])
        metric->tiles[thread] = tiles_create(&metric->geodesy);
    return metric->tiles[thread];
}

zl_status metric_create(const char *crs, const char *target, unsigned threads, Metric **metric,
                        Fault *fault) {
    Metric *made = NEW_ZEROED(Metric, 1);
    if (!made)
        return ZL_NO_MEMORY;
    made->threads = threads ? threads : 1;
    made->tiles = memory_take_zeroed(made->threads, sizeof(void *));
    zl_status status =
        made->tiles ? geodesy_init(&made->geodesy, crs, target, fault) : ZL_NO_MEMORY;
    if (status == ZL_OK && made->geodesy.ground >= GROUND_PROJECTED && !tiles_of(made, 0))
        status =
            FAIL(fault, ZL_FAILED,
                 "PROJ cannot take its coordinates to where they are measured; use --crs source");
    if (status != ZL_OK) {
        metric_destroy(made);
        return status;
    }
    if (made->geodesy.ground == GROUND_GEOGRAPHIC)
        list_parallels(made);
    *metric = made;
    return ZL_OK;
}

void metric_destroy(Metric *metric) {
    if (!metric)
        return;
    for (unsigned k = 0; metric->tiles && k < metric->threads; k++)
        tiles_destroy(metric->tiles[k]);
    free(metric->tiles);
    geodesy_finish(&metric->geodesy);
    free(metric);
}

double metric_half_turn(const Metric *metric) {
    return metric->geodesy.angular ? round(M_PI / metric->geodesy.unit * 1e6) / 1e6 : INFINITY;
}

/* Files put a pole a little beyond 90 degrees now and then. */
static bool is_latitude(const Metric *metric, double y) {
    return fabs(y) * metric->geodesy.unit <= M_PI_2 * 1.001;
}

static Frame parallel_frame(const Metric *metric, double y) {
    const double at = lesser(PARALLELS, fabs(y) * (metric->geodesy.unit * PARALLELS / M_PI_2));
    const Point *near = &metric->parallels[(int)at];
    const double share = at - (int)at;
    return (Frame){near[0].x + share * (near[1].x - near[0].x), 0,
                   near[0].y + share * (near[1].y - near[0].y)};
}

bool metric_frame(Metric *metric, Point point, const Worker *worker, Frame *frame) {
    const Geodesy *geodesy = &metric->geodesy;
    *frame = (Frame){geodesy->unit, 0, geodesy->unit};
    if (geodesy->ground == GROUND_PLANE)
        return true;
    if (geodesy->ground == GROUND_GEOGRAPHIC) {
        *frame = parallel_frame(metric, point.y);
        return is_latitude(metric, point.y);
    }
    Tiles *tiles = tiles_of(metric, worker->index);
    const Tile tile = tiles ? tiles_find(tiles, point) : (Tile){0};
    *frame = tile.frame;
    return tile.known;
}

/* An arc on its way to being scaled. */
typedef struct Draft {
    uint32_t count;
    double *x, *y, *xx, *xy, *yy;
    Frame base;
    double bend, most;
} Draft;

static bool add_stretch(Draft *draft, Arena *arena) {
    draft->xx = TAKE(arena, double, draft->count);
    draft->xy = TAKE(arena, double, draft->count);
    draft->yy = TAKE(arena, double, draft->count);
    return draft->xx && draft->xy && draft->yy;
}

static void set_stretch(Draft *draft, uint32_t k, Frame stretch) {
    draft->xx[k] = stretch.xx;
    draft->xy[k] = stretch.xy;
    draft->yy[k] = stretch.yy;
}

/* The tangent of the latitude over the radius. */
static double bend_at(const Metric *metric, double y) {
    const Frame frame = parallel_frame(metric, y);
    const double cosine = frame.xx / frame.yy, sine = sqrt(greater(0, 1 - cosine * cosine));
    return sine / (cosine * metric->geodesy.radius);
}

static zl_status frame_by_parallels(const Metric *metric, Draft *draft, Arena *arena) {
    const double start = fabs(draft->y[0]), end = fabs(draft->y[draft->count - 1]);
    const double pole = M_PI_2 / metric->geodesy.unit * (1 - 1e-12);
    /* The bend is that of the vertices that can go. From a pole itself the scale is true. */
    double low = lesser(start, end), high = greater(start, end), bent = 0;
    for (uint32_t k = 1; k + 1 < draft->count; k++) {
        low = lesser(low, fabs(draft->y[k]));
        high = greater(high, fabs(draft->y[k]));
        bent = greater(bent, fabs(draft->y[k]) < pole ? fabs(draft->y[k]) : 0);
    }
    if (!is_latitude(metric, high))
        return ZL_FAILED;
    const Frame inner = parallel_frame(metric, low), outer = parallel_frame(metric, high);
    draft->base = (Frame){inner.xx, 0, outer.yy};
    draft->bend = bend_at(metric, bent);
    draft->most = POLAR_EXCESS;
    if (inner.xx <= outer.xx * (1 + UNIFORM))
        return ZL_OK;
    if (!add_stretch(draft, arena))
        return ZL_NO_MEMORY;
    const Point over = {1 / draft->base.xx, 1 / draft->base.yy};
    for (uint32_t k = 0; k < draft->count; k++) {
        const Frame frame = parallel_frame(metric, draft->y[k]);
        set_stretch(draft, k,
                    (Frame){lesser(1, frame.xx * over.x), 0, lesser(1, frame.yy * over.y)});
    }
    return ZL_OK;
}

static zl_status frame_by_tiles(const Geodesy *geodesy, Tiles *tiles, Draft *draft, Arena *arena) {
    Tile tile = {0};
    Range relative = {1, 1}, scale = {INFINITY, 0};
    for (uint32_t k = 0; k < draft->count; k++) {
        if (tile_holds(&tile, (Point){draft->x[k], draft->y[k]}))
            continue;
        tile = tiles_find(tiles, (Point){draft->x[k], draft->y[k]});
        if (!tile.known)
            return ZL_FAILED;
        draft->base = k ? draft->base : tile.frame;
        const Range change = frame_range(frame_over(tile.frame, draft->base));
        relative = (Range){lesser(relative.low, change.low), greater(relative.high, change.high)};
        scale = (Range){lesser(scale.low, tile.range.low), greater(scale.high, tile.range.high)};
        draft->bend = lesser(MOST_BEND, greater(draft->bend, tile.bend));
    }
    draft->base = frame_times(draft->base, relative.high);
    const double unit = geodesy->unit;
    if (!geodesy->angular && scale.low >= unit * (1 - TRUE_SCALE) &&
        scale.high <= unit * (1 + TRUE_SCALE)) {
        draft->base = (Frame){unit, 0, unit};
        draft->bend = 0;
    } else if (relative.high > relative.low * (1 + UNIFORM)) {
        if (!add_stretch(draft, arena))
            return ZL_NO_MEMORY;
        Frame stretch = frame_over(tile.frame, draft->base);
        for (uint32_t k = 0; k < draft->count; k++) {
            if (!tile_holds(&tile, (Point){draft->x[k], draft->y[k]})) {
                tile = tiles_find(tiles, (Point){draft->x[k], draft->y[k]});
                stretch = frame_over(tile.frame, draft->base);
            }
            set_stretch(draft, k, stretch);
        }
    }
    return ZL_OK;
}

zl_status metric_scale(Metric *metric, const Point *points, const uint32_t *vertices,
                       uint32_t count, Worker *worker, Scaled *scaled) {
    const Geodesy *geodesy = &metric->geodesy;
    Draft draft = {.count = count,
                   .x = TAKE(&worker->arena, double, count),
                   .y = TAKE(&worker->arena, double, count),
                   .base = {geodesy->unit, 0, geodesy->unit}};
    if (!draft.x || !draft.y)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++) {
        draft.x[k] = points[vertices[k]].x;
        draft.y[k] = points[vertices[k]].y;
    }
    if (geodesy->ground == GROUND_GEOGRAPHIC) {
        TRY(frame_by_parallels(metric, &draft, &worker->arena));
    } else if (geodesy->ground != GROUND_PLANE) {
        Tiles *tiles = tiles_of(metric, worker->index);
        TRY(tiles ? frame_by_tiles(geodesy, tiles, &draft, &worker->arena) : ZL_NO_MEMORY);
    }
    const Frame base = draft.base;
    if (base.xx != 1 || base.xy != 0 || base.yy != 1) {
        const Point origin = points[vertices[0]];
        for (uint32_t k = 0; k < count; k++) {
            const Point p =
                frame_apply(base, (Point){draft.x[k] - origin.x, draft.y[k] - origin.y});
            draft.x[k] = p.x;
            draft.y[k] = p.y;
        }
    }
    *scaled = (Scaled){
        {count, draft.x, draft.y, NULL, draft.xx, draft.xy, draft.yy}, draft.bend, draft.most};
    return ZL_OK;
}
