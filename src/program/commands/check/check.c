/* The levels that one run made from one layer form a series, for which the source is read once. */
#include "commands/check/check.h"

#include "commands/check/fault_layer.h"
#include "commands/check/rank_cuts.h"
#include "commands/check/tally.h"
#include "text/strings.h"
#include "verify/match_features.h"

#include <ogr_srs_api.h>
#include <string.h>

typedef struct Check {
    Job *job;
    FlawSet skipped;
    Founds founds;
    Places places;
    Score score;
} Check;

/* A level in memory. */
typedef struct LoadedLevel {
    Side side;
    Terms terms;
    Traced traced;
} LoadedLevel;

typedef struct Series {
    Terms terms; /* of its first level */
    Side source;
    ShapeIndex shape_index;
    DistanceMeter *distance_meter;
    uint8_t *validity;
    uint32_t *partner;
    bool exact;  /* the levels can have the source's coordinates bit for bit */
    double grid; /* that their format rounds to in a way of its own, or zero */
    LoadedLevel exhibits[2];
} Series;

static bool same_text(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_series(const Found *a, const Found *b) {
    static const MetadataKey keys[] = {STAMP_FINGERPRINT, META_ENGINE, META_CRS, META_OPTIONS};
    for (size_t i = 0; i < LENGTH(keys); i++)
        if (!same_text(a->stamp.values[keys[i]], b->stamp.values[keys[i]]))
            return false;
    return a->source == b->source && !a->ranked && !b->ranked && a->level.kind == b->level.kind;
}

static bool stores_exactly(const char *driver) {
    return has_word("GPKG FlatGeobuf SQLite PostgreSQL", driver) ||
           strcmp(driver, "ESRI Shapefile") == 0;
}

/* MapInfo's grid has 2e9 steps between bounds that depend on the CRS; these are the widest. */
static double grid_of(const Found *found, const char *crs) {
    if (!ends_with(found->path, ".tab"))
        return 0;
    OGRSpatialReferenceH reference = crs ? crs_parse(crs) : NULL;
    const bool degrees = reference && OSRIsGeographic(reference);
    OSRDestroySpatialReference(reference);
    return degrees ? 1e-6 : 0.03;
}

/* Whether a sample of the level's vertices are the source's, whatever its CRS is said to be. */
static bool has_source_points(const Shapes *level, const Shapes *source) {
    enum { SAMPLES = 16 };
    for (size_t s = 0; s < SAMPLES && level->points.count > 0; s++) {
        const Point point = level->points.items[s * level->points.count / SAMPLES];
        size_t v = 0;
        while (v < source->points.count && !point_equal(source->points.items[v], point))
            v++;
        if (v == source->points.count)
            return false;
    }
    return true;
}

/* Reads the source into the level's CRS, and rounds it as the level's format does. */
static zl_status read_source(Series *series, const Job *job, const Found *found, const Side *level,
                             Error *err) {
    Side *source = &series->source;
    Request *request = &series->terms.request;
    const char *driver = source_driver(level->input.source), *crs = level->load.batch.layer->crs;
    const char *own_crs = source_layer(source->input.source, found->source)->crs;
    const bool moved = crs && own_crs && !crs_is_same(crs, own_crs);
    series->exact = stores_exactly(driver) && !moved;
    series->grid = grid_of(found, crs);
    if (series->exact || moved)
        TRY(side_read(source, err));
    if (series->exact ||
        (moved && has_source_points(&level->load.batch.shapes, &source->load.batch.shapes)))
        return ZL_OK;
    side_close(source);
    request->read.to_crs = moved ? crs : NULL;
    TRY(side_open_source(source, job, request, driver, err));
    TRY(side_choose(source, found->source, err));
    return side_read(source, err);
}

static zl_status open_series(Series *series, Check *check, const Found *found, const Side *level,
                             Error *err) {
    const Job *job = check->job;
    TRY(read_source(series, job, found, level, err));
    const Batch *source = &series->source.load.batch;
    series->validity = NEW_ZEROED(uint8_t, source->shapes.feature_count);
    series->partner = NEW(uint32_t, source->shapes.feature_count);
    if (!series->validity || !series->partner)
        return ZL_NO_MEMORY;
    TRY(shape_index_init(&series->shape_index, &source->shapes, &job->worker->arena));
    score_layer(&check->score, source);
    return distance_meter_create(
        series->terms.request.solve.source_units ? NULL : source->layer->crs, series->terms.plane,
        worker_count(job->worker), &series->distance_meter, err);
}

static void exhibit_finish(LoadedLevel *exhibit) {
    traced_finish(&exhibit->traced);
    side_close(&exhibit->side);
    terms_finish(&exhibit->terms);
}

static void series_finish(Series *series) {
    distance_meter_destroy(series->distance_meter);
    free(series->validity);
    free(series->partner);
    shape_index_finish(&series->shape_index);
    side_close(&series->source);
    terms_finish(&series->terms);
    for (size_t i = 0; i < LENGTH(series->exhibits); i++)
        exhibit_finish(&series->exhibits[i]);
}

/* The last digit or two of a number that was written as text, or projected by other code. */
static double slop_of(const Series *series) {
    Box box = {{0, 0}, {1, 1}};
    for (uint32_t p = 0; p < series->shape_index.path_count; p++)
        box = box_union(box, series->shape_index.path_boxes[p]);
    const double size = greater(greater(box.high.x, box.high.y), -lesser(box.low.x, box.low.y));
    return series->exact ? 0 : 1e-14 * size + series->grid / 2;
}

/* What is judged at once: a level as it was written, or one cut of a ranked layer. */
typedef struct LevelCheck {
    const Found *found;
    const LoadedLevel *exhibit;
    const Shapes *shapes;
    double tolerance;
    const Traced *finer;
    Traced *traced;
} LevelCheck;

static zl_status judge_hearing(Check *check, Series *series, const LevelCheck *hearing,
                               VerifyResult *result) {
    const Found *found = hearing->found;
    const Terms *terms = &hearing->exhibit->terms;
    const Batch *source = &series->source.load.batch, *level = &hearing->exhibit->side.load.batch;
    const bool tracks = series->source.reader.tracks, timed = series->source.reader.timed;
    const Partners partners = {
        .source = source,
        .level = level,
        .keeps_fids = found->stamp.values[STAMP_VERSION] && source->layer->fid_column &&
                      series->exact && !tracks,
        .skipped = check->skipped | (tracks ? FLAW_BIT(FLAW_ATTRIBUTES) : 0),
        .partner = series->partner,
    };
    Arena *scratch = &check->job->worker->arena;
    const ArenaMark mark = arena_mark(scratch);
    const zl_status status = pair_features(&partners, scratch, result);
    arena_release(scratch, mark);
    TRY(status);
    if (hearing->shapes == &level->shapes && !(check->skipped & FLAW_BIT(FLAW_UNNESTED)))
        TRY(check_rank_order(level, series->partner, source->shapes.feature_count, result));
    const VerifyInput input = {
        .source = &series->shape_index,
        .validity = series->validity,
        .level = hearing->shapes,
        .partner = series->partner,
        .finer = hearing->finer,
        .distance_meter = series->distance_meter,
        .tolerance = hearing->tolerance,
        .factor = series->source.load.geometry.factor,
        .allowance = terms->request.solve.snap,
        .slop = slop_of(series),
        .keeps_z = (series->exact && !tracks) || level->shapes.z.count > 0,
        .keeps_m = level->layer->store != STORE_M && source->layer->store != STORE_M &&
                   ((series->exact && !tracks) || level->shapes.m.count > 0),
        .in_time = measures_in_time(&terms->request, timed),
        .skipped = check->skipped,
    };
    TRY(verify_level(&input, check->job->worker, hearing->traced, result));
    const Entry entry = {
        found, terms, hearing->tolerance, hearing->shapes->points.count, partners.skipped, timed};
    return score_level(&check->score, &entry, result);
}

static zl_status hear(Check *check, Series *series, const LevelCheck *hearing, const char *name,
                      Error *err) {
    VerifyResult result = {0};
    zl_status status = judge_hearing(check, series, hearing, &result);
    if (status == ZL_OK)
        status = places_add(&check->places, &series->source.load.batch, name, &result, err);
    free(result.flaws.items);
    return status;
}

/* Cuts of one layer nest by their making, so none is compared with another. */
static zl_status hear_cuts(Check *check, Series *series, const Found *found,
                           const LoadedLevel *exhibit, Error *err) {
    const Batch *ranked = &exhibit->side.load.batch;
    Request request = exhibit->terms.request;
    zl_status status =
        request.solve.levels.count ? ZL_OK : choose_cuts(ranked, &request.solve.levels);
    for (unsigned k = 0; status == ZL_OK && k < request.solve.levels.count; k++) {
        Shapes shapes = {0};
        Traced traced = {0};
        const LevelCheck hearing = {found, exhibit, &shapes, request_level(&request, k),
                                    NULL,  &traced};
        char *name = formatted("%s at %g", found->name, hearing.tolerance);
        status = name ? cut_ranked(ranked, hearing.tolerance, &shapes) : ZL_NO_MEMORY;
        if (status == ZL_OK)
            status = hear(check, series, &hearing, name, err);
        free(name);
        traced_finish(&traced);
        shapes_finish(&shapes);
    }
    return status;
}

static bool starts_with_point(const Shapes *shapes) {
    return shapes->paths.count > 0 && shapes->paths.items[0].kind == PATH_POINT;
}

/* Points are taken as fixes if the source's are, and a layer is only taken so by itself. */
static zl_status read_exhibit(LoadedLevel *exhibit, const Job *job, const Found *found,
                              const Side *source, Error *err) {
    Side *side = &exhibit->side;
    const Layer *rows = source_layer(source->input.source, found->source);
    const bool of_fixes = source->reader.tracks &&
                          (found->type == wkbPoint || OGR_GT_Flatten(rows->type) == wkbPoint);
    exhibit_finish(exhibit);
    TRY(terms_init(&exhibit->terms, job->request, found));
    Wanted wanted = {.path = found->path, .ranked = found->ranked};
    if (!of_fixes || found->type != wkbPoint) {
        TRY(side_open_output(side, job, &exhibit->terms.request, wanted, err));
        TRY(side_read_plain(side, found->index, err));
        wanted.fixes = of_fixes && starts_with_point(&side->load.batch.shapes);
        if (!wanted.fixes)
            return ZL_OK;
        side_close(side);
    }
    wanted.layer = found->name;
    TRY(side_open_output(side, job, &exhibit->terms.request, wanted, err));
    TRY(side_choose(side, 0, err));
    return side_read(side, err);
}

static zl_status check_level(Check *check, Series *series, const Found *found, size_t position,
                             Error *err) {
    Job *job = check->job;
    LoadedLevel *exhibit = &series->exhibits[position % 2];
    job_progress(job, found->name,
                 (double)(found - check->founds.items) / (double)check->founds.count);
    if (position == 0) {
        TRY(terms_init(&series->terms, job->request, found));
        if (series->terms.lacks_sql)
            job_warn(job, "%s was made with --sql; give that again, unless the input is its result",
                     found->name);
        TRY(side_open_source(&series->source, job, &series->terms.request, NULL, err));
        TRY(side_choose(&series->source, found->source, err));
    }
    TRY(read_exhibit(exhibit, job, found, &series->source, err));
    if (position == 0)
        TRY(open_series(series, check, found, &exhibit->side, err));
    if (isinf(exhibit->terms.tolerance) && found->level.count == 0 &&
        !series->source.reader.copied && !found->stamp.values[STAMP_VERSION] &&
        !(check->skipped & FLAW_BIT(FLAW_BEYOND)))
        job_warn(job, "%s does not record its tolerance; give --tolerance to hold it to one",
                 found->name);

    const Batch *level = &exhibit->side.load.batch;
    const Traced *finer = position > 0 ? &series->exhibits[(position - 1) % 2].traced : NULL;
    const LevelCheck hearing = {found, exhibit,         &level->shapes, exhibit->terms.tolerance,
                                finer, &exhibit->traced};
    TRY(hear(check, series, &hearing, found->name, err));
    return level->error.count > 0 ? hear_cuts(check, series, found, exhibit, err) : ZL_OK;
}

static zl_status check_all(Check *check, Error *err) {
    const Founds *founds = &check->founds;
    TRY(parse_skipped(check->job->request->check.skip, &check->skipped, err));
    TRY(find_levels(check->job, &check->founds, err));
    TRY(places_open(&check->places, check->job, founds, err));
    for (size_t first = 0, end = 0; first < founds->count; first = end) {
        Series series = {0};
        zl_status status = ZL_OK;
        for (; status == ZL_OK && end < founds->count &&
               (end == first || same_series(&founds->items[first], &founds->items[end]));
             end++)
            status = check_level(check, &series, &founds->items[end], end - first, err);
        series_finish(&series);
        TRY(status);
    }
    TRY(places_commit(&check->places, err));
    return score_conclude(&check->score, err);
}

zl_status check_run(Job *job, Error *err) {
    Check check = {.job = job, .score.job = job};
    const zl_status status = check_all(&check, err);
    places_close(&check.places);
    founds_finish(&check.founds);
    text_table_finish(&check.score.table);
    return status;
}
