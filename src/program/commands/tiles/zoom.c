/*
 * For each zoom:
 * 1. Take the next level of each layer from the solver, and thin its points.
 * 2. Put it on the zoom's grid, and snap-round the whole layer there, so that neighbours agree.
 * 3. Cut all layers into tiles. If one is too large, go back to 1 with a larger tolerance.
 */
#include "commands/tiles/zoom.h"

#include "commands/tiles/mercator.h"
#include "generalize/round.h"
#include "geom/shapes_build.h"
#include "job/table.h"
#include "pipeline/solve_batch.h"
#include "solve/level_sequence.h"

#include <stdio.h>
#include <string.h>

/* In units: the farthest that rounding moves a point, with a little to spare. */
#define ROUNDING_MOVEMENT 0.72
/* A zoom's tolerance grows by a factor between the first two at a time, and by the last in all. */
#define LEAST_GROWTH 1.3
#define MOST_GROWTH 4
#define MOST_COARSENING 64

/*
 * Rounding ends the nesting of vertices anyway, and nesting costs about a tenth more of them. So
 * only bases that are this far apart are nested, which lets the solver use them in place of the
 * source.
 */
#define BASE_RATIO 15

/* Layers that are kept sound together. */
typedef struct LayerGroup {
    TiledLayer *layers;
    uint32_t count;
    LayerGeometry *geometry;
    Shapes obstacles;
    LevelSequence *sequence;
    double tolerance, base_tolerance; /* of its last step, and of its last base */
    Shapes rounded;                   /* the present zoom of all its layers */
} LayerGroup;

typedef struct ZoomMaker {
    Job *job;
    TileSources *sources;
    Tileset *tileset;
    LayerGroup *groups;
    size_t group_count;
    RoundedLayer *rounded; /* for each layer */

    /* The present attempt. The lengths are in metres, and never shrink. */
    TileGrid grid;
    double tolerance, min_size, coarsening;
    bool thins_crowds;
} ZoomMaker;

static zl_status plane_curve(void *context, const Point *points, const uint32_t *vertices,
                             uint32_t count, Worker *worker, ScaledCurve *scaled) {
    (void)context;
    return ground_curve(NULL, points, vertices, count, worker, scaled);
}

static bool plane_scale(void *context, Point point, const Worker *worker, LocalScale *scale) {
    (void)context;
    return ground_local_scale(NULL, point, worker, scale);
}

/* Lengths are Mercator's own. The half turn keeps the corners on the antimeridian. */
static const GroundScale mercator_plane = {
    .curve = plane_curve, .local = plane_scale, .half_turn = MERCATOR_HALF};

static void explain_failure(const LayerGroup *group, const Solution *solution, Error *err) {
    const SolveFailure *failure = &solution->failure;
    solve_add_remedy(&group->layers->reader.plan, false, failure, err);
    if (failure->has_feature)
        name_feature_in_error(&group->layers[failure->layer].load.batch, failure->feature, err);
}

static zl_status open_group(LayerGroup *group, Worker *worker, Error *err) {
    const LayerReader *lead = &group->layers->reader;
    Plan plan = lead->plan;
    plan.ground = &mercator_plane;
    if (plan.obstacles) {
        TRY(shapes_append(&group->obstacles, plan.obstacles, 0));
        TRY(project_to_mercator(&group->obstacles, lead->layer->crs, NULL, NULL, worker, err));
        plan.obstacles = &group->obstacles;
    }
    if (!(group->geometry = NEW(LayerGeometry, group->count)))
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < group->count; k++)
        group->geometry[k] = group->layers[k].load.geometry;
    Solution solution = {0};
    const zl_status status = level_sequence_open(&plan, group->geometry, group->count, worker,
                                                 &solution, err, &group->sequence);
    explain_failure(group, &solution, err);
    for (uint32_t k = 0; status == ZL_OK && k < group->count; k++) {
        group->layers[k].findings = solution.layers[k].findings;
        group->layers[k].snap = solution.layers[k].snap;
    }
    solution_finish(&solution);
    return status;
}

static zl_status open_groups(ZoomMaker *maker, Error *err) {
    const size_t count = maker->sources->layer_count;
    const bool together = maker->job->request->solve.topology == TOPOLOGY_DATASET;
    maker->groups = NEW_ZEROED(LayerGroup, count);
    maker->rounded = NEW(RoundedLayer, count);
    if (!maker->groups || !maker->rounded)
        return ZL_NO_MEMORY;
    for (size_t first = 0; first < count; first += together ? count : 1) {
        LayerGroup *group = &maker->groups[maker->group_count++];
        group->layers = &maker->sources->layers[first];
        group->count = together ? (uint32_t)count : 1;
        TRY(open_group(group, maker->job->worker, err));
    }
    return ZL_OK;
}

/* The features from `first` to before `end` that have a path. */
static uint64_t count_features(const Shapes *shapes, uint32_t first, uint32_t end) {
    const Path *paths = shapes->paths.items;
    const size_t start = first_path_of(shapes, first), stop = first_path_of(shapes, end);
    uint64_t count = 0;
    for (size_t k = start; k < stop; k++)
        count += k == start || paths[k].feature != paths[k - 1].feature;
    return count;
}

static zl_status list_rows(TiledLayer *layer, const LevelResult *level, Error *err) {
    const Batch *source = &layer->load.batch;
    if (!LIST_RESERVE(&layer->row, source->records.count))
        return ZL_NO_MEMORY;
    for (uint32_t feature = 0, row = 0; feature < source->records.count; feature++)
        layer->row.items[feature] = level->part_of[feature] == feature ? row++ : FEATURE_DROPPED;
    batch_clear(&layer->rows);
    return field_rules_level(&layer->reader.rules, source, level, &layer->rows, err);
}

/* Thins the layer's level, which the solver has handed over, and appends it to the group's. */
static zl_status place_layer(ZoomMaker *maker, LayerGroup *group, TiledLayer *layer,
                             const LevelResult *level, Error *err) {
    const bool has_rows = layer->reader.rules.roles;
    if (has_rows)
        TRY(list_rows(layer, level, err));
    LayerAtZoom *counts = &layer->zooms[maker->grid.zoom];
    const ThinningRule rule = {maker->grid.zoom, maker->thins_crowds, maker->coarsening,
                               layer->load.geometry.factor};
    Shapes *shapes = (Shapes *)level->view.shapes;
    TRY(thin_points(shapes, &layer->thinning, rule, maker->job->worker, &counts->thinned));
    counts->features = count_features(shapes, 0, shapes->feature_count);
    maker->rounded[layer - maker->sources->layers] =
        (RoundedLayer){layer->name,
                       has_rows ? &layer->rows : &layer->load.batch,
                       has_rows ? layer->row.items : NULL,
                       &group->rounded,
                       group->rounded.feature_count,
                       group->rounded.feature_count + shapes->feature_count};
    return tile_grid_place(maker->grid, shapes, &group->rounded);
}

static zl_status round_group(ZoomMaker *maker, LayerGroup *group) {
    Shapes *shapes = &group->rounded;
    uint8_t *changes = NEW_ZEROED(uint8_t, shapes->feature_count);
    if (!changes)
        return ZL_NO_MEMORY;
    const zl_status status =
        snap_round(shapes, (CoordinateGrid){.scale = 1},
                   group->layers->reader.plan.scope != SCOPE_ALL, changes, maker->job->worker);
    uint32_t first = 0;
    for (uint32_t k = 0; status == ZL_OK && k < group->count; k++) {
        TiledLayer *layer = &group->layers[k];
        LayerAtZoom *counts = &layer->zooms[maker->grid.zoom];
        const uint32_t end = first + layer->load.batch.shapes.feature_count;
        counts->collapsed = counts->features - count_features(shapes, first, end);
        counts->features -= counts->collapsed;
        counts->vertices = first_vertex_of(shapes, end) - first_vertex_of(shapes, first);
        for (uint32_t feature = first; feature < end; feature++)
            layer->repaired[feature - first] |= changes[feature] & ROUNDING_REPAIRED;
        first = end;
    }
    free(changes);
    return status;
}

static zl_status make_group_level(ZoomMaker *maker, LayerGroup *group, Error *err) {
    const Levels *levels = &maker->job->request->solve.levels;
    const double unit = pixel_metres(maker->grid.zoom) / UNITS_PER_PIXEL;
    /* The solver gets what rounding leaves of the tolerance, but a little even if that is none. */
    const double tolerance =
        greater(maker->tolerance - ROUNDING_MOVEMENT * unit, maker->tolerance / 64);
    group->tolerance = greater(group->tolerance, tolerance);
    const bool is_base = group->tolerance >= BASE_RATIO * group->base_tolerance;
    if (is_base)
        group->base_tolerance = group->tolerance;
    const LevelStep step = {group->tolerance, maker->min_size,
                            (unsigned)levels->values[0] - maker->grid.zoom, !is_base, true};
    Solution solution = {0};
    zl_status status = level_sequence_next(group->sequence, step, &solution, err);
    explain_failure(group, &solution, err);
    for (uint32_t k = 0; status == ZL_OK && k < group->count; k++)
        status = place_layer(maker, group, &group->layers[k], &solution.layers[k].levels[0], err);
    solution_finish(&solution);
    return status == ZL_OK ? round_group(maker, group) : status;
}

static zl_status attempt_zoom(ZoomMaker *maker, double expected, ZoomTotals *totals, Error *err) {
    char label[32];
    snprintf(label, sizeof label, "zoom %u", maker->grid.zoom);
    job_progress(maker->job, label, 0);
    zl_status status = ZL_OK;
    for (size_t k = 0; status == ZL_OK && k < maker->group_count; k++)
        status = make_group_level(maker, &maker->groups[k], err);
    const CutRequest cut = {.job = maker->job,
                            .grid = maker->grid,
                            .layers = maker->rounded,
                            .layer_count = maker->sources->layer_count,
                            .compressed = tileset_is_compressed(maker->tileset->format),
                            .spool = &maker->tileset->spool,
                            .label = label,
                            .expected_tiles = expected};
    if (status == ZL_OK)
        status = cut_tiles(&cut, totals, err);
    for (size_t k = 0; k < maker->group_count; k++)
        shapes_finish(&maker->groups[k].rounded);
    return status;
}

static zl_status refuse_size(const ZoomMaker *maker, ZoomTotals totals, Error *err) {
    const TileAddress tile = tile_address(totals.largest_id);
    return FAIL(err, ZL_FAILED,
                "tile %u/%u/%u has %s bytes even at a tolerance of %.3g pixels; raise "
                "--max-tile-size, or keep fewer fields with --select",
                tile.zoom, tile.x, tile.y, grouped(totals.largest).text,
                maker->tolerance / pixel_metres(tile.zoom));
}

static zl_status make_zoom(ZoomMaker *maker, bool is_top, double expected, ZoomResult *result,
                           Error *err) {
    const Request *request = maker->job->request;
    const double pixel = pixel_metres(maker->grid.zoom), min_size = request->solve.min_size;
    /* The last zoom is never coarser than the others, unless that is asked for. */
    const double top = request_has(request, "top-pixels")
                           ? request->tiles.top_pixels
                           : lesser(request->tiles.top_pixels, request->solve.pixels);
    const double asked = (is_top ? top : request->solve.pixels) * pixel;
    maker->tolerance = greater(maker->tolerance, asked);
    maker->min_size = greater(maker->min_size, is_top ? 0 : min_size * maker->tolerance);
    maker->thins_crowds = !is_top && min_size > 0;
    maker->coarsening = 1;
    for (;;) {
        TRY(attempt_zoom(maker, expected, &result->totals, err));
        const double limit = (double)request->tiles.max_tile_size;
        if (limit == 0 || (double)result->totals.largest <= limit)
            return ZL_OK;
        if (maker->coarsening >= MOST_COARSENING)
            return refuse_size(maker, result->totals, err);
        tile_spool_discard_zoom(&maker->tileset->spool, maker->grid.zoom);
        result->first_largest =
            result->first_largest ? result->first_largest : result->totals.largest;
        const double growth =
            lesser(greater((double)result->totals.largest / limit, LEAST_GROWTH), MOST_GROWTH);
        maker->coarsening *= growth;
        maker->tolerance *= growth;
        maker->min_size = greater(min_size, DEFAULT_TILE_MIN_SIZE) * maker->tolerance;
    }
}

static ZoomSettings settings_used(const ZoomMaker *maker) {
    const double pixel = pixel_metres(maker->grid.zoom);
    ZoomSettings settings = {maker->tolerance / pixel, maker->min_size / pixel, false};
    for (size_t k = 0; k < maker->sources->layer_count; k++)
        settings.thinned |= maker->sources->layers[k].zooms[maker->grid.zoom].thinned > 0;
    return settings;
}

zl_status make_zooms(Job *job, TileSources *sources, Tileset *tileset, TilesetInfo *info,
                     const double *expected, ZoomResult *results, Error *err) {
    ZoomMaker maker = {.job = job,
                       .sources = sources,
                       .tileset = tileset,
                       .grid.buffer = round(job->request->tiles.buffer * UNITS_PER_PIXEL)};
    zl_status status = open_groups(&maker, err);
    for (unsigned zoom = info->max_zoom + 1; status == ZL_OK && zoom-- > info->min_zoom;) {
        const double started = clock_seconds();
        maker.grid.zoom = zoom;
        status = make_zoom(&maker, zoom == info->max_zoom, expected[zoom], &results[zoom], err);
        results[zoom].seconds = clock_seconds() - started;
        info->zooms[zoom] = settings_used(&maker);
        info->tile_count += results[zoom].totals.tiles;
    }
    for (size_t k = 0; k < maker.group_count; k++) {
        level_sequence_close(maker.groups[k].sequence);
        shapes_finish(&maker.groups[k].obstacles);
        free(maker.groups[k].geometry);
    }
    free(maker.groups);
    free(maker.rounded);
    return status;
}
