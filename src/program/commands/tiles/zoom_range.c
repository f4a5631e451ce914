/* Estimates tiles from the areas and lengths of the paths, and detail from their segments. */
#include "commands/tiles/zoom_range.h"

#include "base/sort.h"
#include "commands/tiles/mercator.h"
#include "job/table.h"

/*
 * The detail ends at the zoom where the median segment is SEGMENT_PIXELS long, or the median point
 * is POINT_PIXELS from the next. A lone point has no detail, and gets the zoom of a street map.
 */
enum { SEGMENT_PIXELS = 1, POINT_PIXELS = 32, LONE_POINT_ZOOM = 14, MAX_DETAIL_ZOOM = 18 };

zl_status check_tile_options(const Request *request, Error *err) {
    const Levels *levels = &request->solve.levels;
    const double last = levels->values[0], first = levels->values[levels->count - 1];
    if (last - first + 1 != levels->count)
        return FAIL(err, ZL_INVALID, "a tileset has no holes between its zooms; write --zoom %g-%g",
                    first, last);
    if (request->tiles.buffer > TILE_SIDE_PIXELS / 2.0)
        return FAIL(err, ZL_INVALID, "--buffer is at most half a tile; give up to 128 pixels");
    if (last > MAX_TILE_ZOOM)
        return FAIL(err, ZL_INVALID,
                    "tiles end at zoom %d, where a pixel is 1 cm; give a lower --zoom",
                    MAX_TILE_ZOOM);
    return ZL_OK;
}

static Point on_the_map(Point point) {
    return (Point){point.x, lesser(greater(point.y, -MERCATOR_HALF), MERCATOR_HALF)};
}

static double tiles_in_box(Box box, double side) {
    const double last = MERCATOR_WIDTH / side - 1;
    const double columns = lesser(last, floor((box.high.x + MERCATOR_HALF) / side)) -
                           lesser(last, floor((box.low.x + MERCATOR_HALF) / side));
    const double rows = lesser(last, floor((box.high.y + MERCATOR_HALF) / side)) -
                        lesser(last, floor((box.low.y + MERCATOR_HALF) / side));
    return (columns + 1) * (rows + 1);
}

typedef struct DataSurvey {
    Box box;
    double west, east; /* with the western half of the world put east of the other */
    double tiles[MAX_TILE_ZOOM + 1];
} DataSurvey;

static void survey_path(DataSurvey *survey, const Shapes *shapes, const Path *path) {
    Point last = on_the_map(shapes->points.items[path->first]);
    Box box = EMPTY_BOX;
    double length = 0, area = 0; /* the length is along the axes, as tiles are crossed */
    for (uint32_t v = path->first; v <= path_last(path); v++) {
        const Point point = on_the_map(shapes->points.items[v]);
        length += fabs(point.x - last.x) + fabs(point.y - last.y);
        area += (point.x - last.x) * (point.y + last.y) / 2;
        box = box_with(box, point);
        last = point;
    }
    survey->box = box_union(survey->box, box);
    const double shift = box.high.x < 0 ? MERCATOR_WIDTH : 0;
    survey->west = lesser(survey->west, box.low.x + shift);
    survey->east = greater(survey->east, box.high.x + shift);
    /* Half of the tiles along a shell are counted by its area, and a hole adds none. */
    area = path->kind == PATH_SHELL ? fabs(area) : 0;
    length /= path->kind == PATH_SHELL ? 2 : 1;
    double per_side = 1 / MERCATOR_WIDTH;
    for (unsigned zoom = 0; path->kind != PATH_HOLE && zoom <= MAX_TILE_ZOOM; zoom++) {
        const double in_box =
            ((box.high.x - box.low.x) * per_side + 1) * ((box.high.y - box.low.y) * per_side + 1);
        survey->tiles[zoom] += lesser(in_box, (area * per_side + length) * per_side + 1);
        per_side *= 2;
    }
}

/* Counts a length under the first zoom at which it spans so many pixels. */
static void count_length(uint64_t *counts, Point a, Point b, double pixels) {
    const Point step = point_minus(a, b);
    const double square = point_dot(step, step), span = pixels * pixel_metres(0);
    if (square > 0)
        counts[(int)lesser(greater(ceil(log2(span * span / square) / 2), 0), MAX_DETAIL_ZOOM)]++;
}

/* -1 if nothing was counted. */
static int median_zoom(const uint64_t *counts) {
    uint64_t all = 0, below = 0;
    for (int zoom = 0; zoom <= MAX_DETAIL_ZOOM; zoom++)
        all += counts[zoom];
    int zoom = -1;
    while (2 * below < all)
        below += counts[++zoom];
    return zoom;
}

/* Points are compared with their neighbours along a Hilbert curve. */
static zl_status find_detail_zoom(const Shapes *shapes, Worker *worker, int *zoom) {
    uint64_t segments[MAX_DETAIL_ZOOM + 1] = {0}, gaps[MAX_DETAIL_ZOOM + 1] = {0};
    const Point *points = shapes->points.items;
    LIST(Keyed) lone = {0};
    zl_status status = ZL_OK;
    for (size_t k = 0; status == ZL_OK && k < shapes->paths.count; k++) {
        const Path *path = &shapes->paths.items[k];
        for (uint32_t v = path->first; v < path_last(path); v++)
            count_length(segments, points[v], points[v + 1], SEGMENT_PIXELS);
        if (path->kind == PATH_POINT &&
            !LIST_PUSH(&lone, (Keyed){mercator_key(points[path->first]), path->first}))
            status = ZL_NO_MEMORY;
    }
    if (status == ZL_OK && lone.count)
        status = sort_keyed_parallel(lone.items, lone.count, worker);
    for (size_t k = 1; status == ZL_OK && k < lone.count; k++)
        count_length(gaps, points[lone.items[k - 1].index], points[lone.items[k].index],
                     POINT_PIXELS);
    const int by_points = lone.count && median_zoom(gaps) < 0 ? LONE_POINT_ZOOM : median_zoom(gaps);
    *zoom = *zoom > by_points ? *zoom : by_points;
    *zoom = *zoom > median_zoom(segments) ? *zoom : median_zoom(segments);
    free(lone.items);
    return status;
}

/* Sets the bounds and the centre, and returns the zoom at which the data is a tile wide. */
static double place_tileset(const DataSurvey *survey, TilesetInfo *info) {
    const double step = 1e-7; /* in degrees; the bounds are stored in these */
    const Point low = mercator_to_lon_lat(survey->box.low),
                high = mercator_to_lon_lat(survey->box.high);
    const double limit = floor(mercator_to_lon_lat((Point){0, MERCATOR_HALF}).y / step) * step;
    info->bounds = (Box){{greater(low.x - step, -180), greater(low.y - step, -limit)},
                         {lesser(high.x + step, 180), lesser(high.y + step, limit)}};
    Box view = survey->box;
    if (survey->east - survey->west < (view.high.x - view.low.x) / 2) {
        view.low.x = survey->west;
        view.high.x = survey->east;
    }
    info->centre = mercator_to_lon_lat((Point){
        remainder((view.low.x + view.high.x) / 2, MERCATOR_WIDTH), (view.low.y + view.high.y) / 2});
    return log2(MERCATOR_WIDTH / greater(view.high.x - view.low.x, view.high.y - view.low.y));
}

static double sum_tiles(const double *tiles, unsigned first, unsigned last) {
    double sum = 0;
    for (unsigned zoom = first; zoom <= last; zoom++)
        sum += tiles[zoom];
    return sum;
}

static zl_status refuse_range(const TilesetInfo *info, const double *tiles, unsigned limit,
                              Error *err) {
    unsigned last = info->max_zoom;
    while (last > 0 &&
           sum_tiles(tiles, info->min_zoom < last ? info->min_zoom : last, last) > limit)
        last--;
    return FAIL(err, ZL_INVALID,
                "zooms %u to %u would make about %s tiles, and the limit is %s; end at zoom %u, "
                "which viewers enlarge, or raise --max-tiles",
                info->min_zoom, info->max_zoom,
                grouped((uint64_t)sum_tiles(tiles, info->min_zoom, info->max_zoom)).text,
                grouped(limit).text, last);
}

zl_status plan_zoom_range(const TileSources *sources, const Job *job, TilesetInfo *info,
                          double tiles[MAX_TILE_ZOOM + 1], Error *err) {
    const Request *request = job->request;
    const bool is_given = request_has(request, "zoom");
    DataSurvey survey = {EMPTY_BOX, INFINITY, -INFINITY, {0}};
    int detail = 0;
    for (size_t k = 0; k < sources->layer_count; k++) {
        const Shapes *shapes = &sources->layers[k].load.batch.shapes;
        for (size_t path = 0; path < shapes->paths.count; path++)
            survey_path(&survey, shapes, &shapes->paths.items[path]);
        if (!is_given)
            TRY(find_detail_zoom(shapes, job->worker, &detail));
    }
    if (survey.box.low.x > survey.box.high.x)
        return FAIL(err, ZL_FAILED,
                    "no feature that was read has a geometry, so there are no tiles");
    for (unsigned zoom = 0; zoom <= MAX_TILE_ZOOM; zoom++)
        tiles[zoom] = ceil(lesser(survey.tiles[zoom],
                                  tiles_in_box(survey.box, TILE_SIDE_PIXELS * pixel_metres(zoom))));
    const double whole = place_tileset(&survey, info);
    const Levels *levels = &request->solve.levels;
    info->min_zoom = (unsigned)levels->values[levels->count - 1];
    info->max_zoom = (unsigned)levels->values[0];
    /* A few long segments are no reason to stop before the data fills a tile. */
    if (!is_given)
        info->max_zoom =
            (unsigned)greater(detail, isfinite(whole) ? lesser(ceil(whole), MAX_DETAIL_ZOOM) : 0);
    while (!is_given && info->max_zoom > 0 &&
           sum_tiles(tiles, 0, info->max_zoom) > request->tiles.max_tiles)
        info->max_zoom--;
    info->centre_zoom = (unsigned)lesser(greater(whole, info->min_zoom), info->max_zoom);
    return sum_tiles(tiles, info->min_zoom, info->max_zoom) > request->tiles.max_tiles
               ? refuse_range(info, tiles, request->tiles.max_tiles, err)
               : ZL_OK;
}
