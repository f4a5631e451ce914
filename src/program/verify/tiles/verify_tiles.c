/*
 * 1. Check each tile of the zoom by itself, and the missing tiles beside it (tile_checks.c). That
 *    also measures how far each vertex of the source is from the tiles' lines.
 * 2. A vertex beyond the tolerance is a fault, unless it is on something that the zoom may lack.
 */
#include "verify/tiles/tile_checks.h"

enum { RUNS_AT_ONCE = 4, VALIDITY_UNKNOWN = 0, VALIDITY_SOUND, VALIDITY_FAULTY };

typedef struct ZoomCheck {
    const TileVerifyInput *input;
    TileChecker *checkers; /* for each worker */
    size_t first_run;
} ZoomCheck;

/* The first run that ends after this id. */
static size_t run_reaching(const TilesetReader *tileset, uint64_t id) {
    size_t low = 0;
    for (size_t high = tileset->runs.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (tileset->runs.items[middle].id + tileset->runs.items[middle].count <= id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static zl_status check_neighbours(TileChecker *checker, TileAddress tile) {
    const TilesetReader *tileset = checker->input->tileset;
    const TileAddress around[] = {{tile.zoom, tile.x - 1, tile.y},
                                  {tile.zoom, tile.x + 1, tile.y},
                                  {tile.zoom, tile.x, tile.y - 1},
                                  {tile.zoom, tile.x, tile.y + 1}};
    for (size_t k = 0; k < LENGTH(around); k++) {
        if ((around[k].x | around[k].y) >> tile.zoom)
            continue;
        const uint64_t id = tile_id(around[k]);
        const size_t run = run_reaching(tileset, id);
        checker->tile = around[k];
        if (run == tileset->runs.count || tileset->runs.items[run].id > id)
            TRY(check_absent_tile(checker));
    }
    return ZL_OK;
}

static zl_status check_runs(void *context, size_t first, size_t end, Worker *worker) {
    const ZoomCheck *check = context;
    TileChecker *checker = &check->checkers[worker->index];
    const uint64_t low = first_tile_id(check->input->zoom),
                   high = first_tile_id(check->input->zoom + 1);
    for (size_t k = first; k < end; k++) {
        DirectoryEntry run = check->input->tileset->runs.items[check->first_run + k];
        const uint64_t stop = run.id + run.count < high ? run.id + run.count : high;
        run.id = run.id > low ? run.id : low;
        TRY(check_tile_contents(checker, run));
        for (uint64_t id = run.id; id < stop; id++) {
            checker->tile = tile_address(id);
            TRY(worker_cancelled(worker) ? ZL_CANCELLED
                                         : check_tile_place(checker, &worker->arena));
        }
        for (uint64_t id = run.id; id < stop; id++)
            TRY(check_neighbours(checker, tile_address(id)));
    }
    return ZL_OK;
}

/* Whether the feature's rings run both ways near the point, so that rounding may have closed it. */
static bool is_narrow(const SourceMap *map, uint32_t feature, Point point, double distance) {
    const Point *points = map->shapes.points.items;
    unsigned ways = 0; /* a bit for each eighth of a turn */
    RunSearch search = source_map_search(map, box_around(point, distance, distance));
    for (const MapRun *run; (run = source_map_next(&search));) {
        const Point p = {point.x - search.shift, point.y};
        for (uint32_t v = run->first;
             map->shapes.paths.items[run->path].feature == feature && v < run->last; v++) {
            const Point way = point_minus(points[v + 1], points[v]);
            if (point_dot(way, way) > 0 &&
                distance_to_segment(p, points[v], points[v + 1]) <= distance)
                ways |= 1U << (int)(atan2(way.y, way.x) / M_PI * 4 + 8.5) % 8;
        }
    }
    const unsigned twice = ways | ways << 8;
    return ways & (twice >> 3 | twice >> 4);
}

/* Whether the source's polygon is invalid in Mercator. Only one thread at a time may ask. */
static zl_status find_invalidity(const TileChecker *checker, uint32_t feature, bool *invalid) {
    const Shapes *shapes = &checker->input->map->shapes;
    uint8_t *validity = &checker->input->validity[feature];
    if (*validity == VALIDITY_UNKNOWN) {
        bool valid;
        TRY(polygons_are_valid(checker->geos, shapes, first_path_of(shapes, feature),
                               first_path_of(shapes, feature + 1), &valid));
        *validity = valid ? VALIDITY_SOUND : VALIDITY_FAULTY;
    }
    *invalid = *validity == VALIDITY_FAULTY;
    return ZL_OK;
}

/* Sets `excused` if the vertex is on something that the zoom may lack. */
static zl_status find_excuse(const TileChecker *checker, const Path *path, Point point,
                             bool *excused) {
    const TileVerifyInput *input = checker->input;
    const SourceMap *map = input->map;
    const double small = greater(input->min_size * (1 + TOLERANCE_SLACK), checker->reach);
    const double from_antimeridian = MERCATOR_HALF - fabs(remainder(point.x, MERCATOR_WIDTH));
    if (path->kind == PATH_POINT || input->filtered || input->dissolved) {
        *excused = input->filtered || (path->kind == PATH_POINT ? input->thinned : true);
        return ZL_OK;
    }
    *excused =
        map->sizes[path - map->shapes.paths.items] < small || from_antimeridian <= small ||
        source_map_is_near(map, point, input->allowance + checker->reach / 100,
                           (NearFilter){.smaller_than = small}) ||
        (path->kind >= PATH_SHELL && is_narrow(map, path->feature, point, 2.5 * checker->reach));
    if (*excused || path->kind < PATH_SHELL)
        return ZL_OK;
    return find_invalidity(checker, path->feature, excused);
}

/* Sets `excused` if a polygon of the source is folded near the place, and so overlaps others. */
static zl_status find_fold(const TileChecker *checker, Point place, bool *excused) {
    const SourceMap *map = checker->input->map;
    RunSearch search = source_map_search(map, box_around(place, checker->reach, checker->reach));
    for (const MapRun *run; !*excused && (run = source_map_next(&search));) {
        const Path *path = &map->shapes.paths.items[run->path];
        bool invalid = false;
        if (path->kind >= PATH_SHELL)
            TRY(find_invalidity(checker, path->feature, &invalid));
        *excused =
            invalid && source_map_is_folded(map, run, (Point){place.x - search.shift, place.y},
                                            checker->reach);
    }
    return ZL_OK;
}

/* A fold has shared segments on all sides, so the checks of a tile take its overlap for new. */
static zl_status add_tile_flaws(const TileChecker *checker, VerifyResult *result) {
    for (size_t k = 0; k < checker->found.flaws.count; k++) {
        const Flaw flaw = checker->found.flaws.items[k];
        bool excused = false;
        if (flaw.kind == FLAW_UNSHARED)
            TRY(find_fold(checker, flaw.place, &excused));
        if (!excused && !LIST_PUSH(&result->flaws, flaw))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status check_source_path(const TileChecker *checker, const Path *path,
                                   VerifyResult *result) {
    const Point *points = checker->input->map->shapes.points.items;
    Flaw flaw = {.kind = path->kind == PATH_POINT ? FLAW_FEATURES : FLAW_BEYOND,
                 .feature = path->feature,
                 .other = NOTHING};
    if (checker->input->skipped & FLAW_BIT(flaw.kind))
        return ZL_OK;
    for (uint32_t v = path->first; v <= path_last(path); v++) {
        const unsigned bits = atomic_load(&checker->nearest[v]);
        float nearest;
        memcpy(&nearest, &bits, sizeof nearest);
        const double error = lesser(nearest, 2 * checker->reach);
        bool excused = fabs(points[v].y) > MERCATOR_HALF - checker->reach;
        const bool is_far = error > checker->input->tolerance;
        if (is_far && !excused)
            TRY(find_excuse(checker, path, points[v], &excused));
        if (is_far && excused)
            continue;
        result->measured++;
        result->error_sum += error;
        result->square_sum += error * error;
        result->max_error = greater(result->max_error, error);
        flaw.count += error > checker->reach;
        if (error > greater(flaw.error, checker->reach)) {
            flaw.error = error;
            flaw.place = (Point){remainder(points[v].x, MERCATOR_WIDTH), points[v].y};
        }
    }
    return flaw.count == 0 || LIST_PUSH(&result->flaws, flaw) ? ZL_OK : ZL_NO_MEMORY;
}

static int compare_flaws(const void *first, const void *second) {
    const Flaw *a = first, *b = second;
    if (a->kind != b->kind)
        return a->kind < b->kind ? -1 : 1;
    if (!point_equal(a->place, b->place))
        return point_before(a->place, b->place) ? -1 : 1;
    if (a->feature != b->feature)
        return a->feature < b->feature ? -1 : 1;
    return (a->count > b->count) - (a->count < b->count);
}

/* A missing tile is found from each of its neighbours, but counts once. */
static void sort_flaws(VerifyResult *result) {
    Flaw *flaws = result->flaws.items;
    size_t count = 0;
    if (result->flaws.count > 1)
        qsort(flaws, result->flaws.count, sizeof *flaws, compare_flaws);
    for (size_t k = 0; k < result->flaws.count; k++)
        if (k == 0 || flaws[k].kind != FLAW_PARTS ||
            compare_flaws(&flaws[k], &flaws[count - 1]) != 0)
            flaws[count++] = flaws[k];
    result->flaws.count = count;
}

static zl_status check_zoom(ZoomCheck *check, atomic_uint *nearest, Worker *worker,
                            VerifyResult *result) {
    const TileVerifyInput *input = check->input;
    const Shapes *shapes = &input->map->shapes;
    const float unknown = INFINITY;
    unsigned bits;
    memcpy(&bits, &unknown, sizeof bits);
    for (size_t v = 0; v < shapes->points.count; v++)
        atomic_init(&nearest[v], bits);
    for (unsigned k = 0; k < worker_count(worker); k++) {
        check->checkers[k] =
            (TileChecker){.input = input,
                          .reach = input->tolerance * (1 + TOLERANCE_SLACK) + input->allowance,
                          .nearest = nearest,
                          .geos = GEOS_init_r()};
        if (!check->checkers[k].geos)
            return ZL_NO_MEMORY;
    }
    const TilesetReader *tileset = input->tileset;
    size_t end = check->first_run = run_reaching(tileset, first_tile_id(input->zoom));
    while (end < tileset->runs.count &&
           tileset->runs.items[end].id < first_tile_id(input->zoom + 1))
        end++;
    TRY(parallel_for(worker, end - check->first_run, RUNS_AT_ONCE, check_runs, check));
    for (size_t k = 0; k < shapes->paths.count; k++)
        TRY(worker_cancelled(worker)
                ? ZL_CANCELLED
                : check_source_path(check->checkers, &shapes->paths.items[k], result));
    return ZL_OK;
}

zl_status verify_tile_zoom(const TileVerifyInput *input, Worker *worker, VerifyResult *result,
                           uint64_t *vertices) {
    ZoomCheck check = {.input = input, .checkers = NEW_ZEROED(TileChecker, worker_count(worker))};
    atomic_uint *nearest = NEW(atomic_uint, input->map->shapes.points.count);
    zl_status status =
        check.checkers && nearest ? check_zoom(&check, nearest, worker, result) : ZL_NO_MEMORY;
    for (unsigned k = 0; check.checkers && k < worker_count(worker); k++) {
        TileChecker *checker = &check.checkers[k];
        if (status == ZL_OK)
            status = add_tile_flaws(checker, result);
        *vertices += checker->vertices;
        if (checker->geos)
            GEOS_finish_r(checker->geos);
        decoded_layer_finish(&checker->layer);
        free(checker->bytes.items);
        free(checker->text.items);
        free(checker->found.flaws.items);
    }
    free(check.checkers);
    free(nearest);
    sort_flaws(result);
    return status;
}
