/*
 * The check command. The levels that one run made from one layer form a series, for which the
 * source is read and indexed once. Each level of a series, from fine to coarse, is read, matched
 * with the source's features, verified and tallied. A ranked layer is also cut at a few tolerances,
 * and each cut is verified in the same way.
 */
#include "commands/check/check.h"

#include "commands/batch.h"
#include "commands/check/fault_layer.h"
#include "commands/check/joint_levels.h"
#include "commands/check/rank_cuts.h"
#include "commands/check/tally.h"
#include "commands/check/tileset.h"
#include "io/tiles/tileset_reader.h"
#include "pipeline/condition.h"
#include "text/strings.h"
#include "verify/generalized.h"

#include <ogr_srs_api.h>
#include <string.h>

typedef struct Check {
    Job *job;
    FlawSet skipped;
    FoundLevels layers;
    FaultLayer faults;
    Tally tally;
    JointLevels joints;
    /* They stay open from one series to the next. */
    CheckedDataset sources[2]; /* as it is, and as a level's format and CRS would have it */
    CheckedDataset outputs[2];
} Check;

/* A level in memory. */
typedef struct LoadedLevel {
    CheckedDataset *dataset;
    RecordedOptions recorded;
    MatchedLevel matched;
} LoadedLevel;

typedef struct LevelSeries {
    RecordedOptions recorded; /* of its first level */
    CheckedDataset *source;
    ShapeIndex index;
    DistanceMeter *distance_meter;
    uint8_t *validity;
    uint32_t *partner;
    bool exact;                   /* the levels can have the source's coordinates bit for bit */
    double grid;                  /* the step that their format rounds coordinates to, or zero */
    LoadedLevel loaded_levels[2]; /* the current level and the one before it, in turn */
} LevelSeries;

static bool same_text(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}

/* Levels to which different filters apply are made from different features. */
static bool same_filters(const Request *request, const FoundLevel *a, const FoundLevel *b) {
    RecordedOptions first = {0}, second = {0};
    const bool same = recorded_options_init(&first, request, a) == ZL_OK &&
                      recorded_options_init(&second, request, b) == ZL_OK &&
                      same_text(first.where, second.where);
    recorded_options_finish(&first);
    recorded_options_finish(&second);
    return same;
}

static bool same_series(const Request *request, const FoundLevel *a, const FoundLevel *b) {
    static const MetadataKey keys[] = {META_FINGERPRINT, META_ENGINE, META_CRS, META_OPTIONS};
    for (size_t i = 0; i < LENGTH(keys); i++)
        if (!same_text(a->run_metadata.values[keys[i]], b->run_metadata.values[keys[i]]))
            return false;
    return a->source == b->source && !a->ranked && !b->ranked && a->level.kind == b->level.kind &&
           same_filters(request, a, b);
}

static bool stores_exactly(const char *driver) {
    return has_word("GPKG FlatGeobuf SQLite PostgreSQL", driver) ||
           strcmp(driver, "ESRI Shapefile") == 0;
}

/* MapInfo's grid has 2e9 steps between bounds that depend on the CRS; these are the widest. */
static double grid_of(const FoundLevel *found, const char *crs) {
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
static zl_status read_source(LevelSeries *series, Check *check, const FoundLevel *found,
                             const CheckedDataset *level, Error *err) {
    CheckedDataset *source = series->source;
    Request *request = &series->recorded.request;
    const char *driver = source_driver(level->input.source), *crs = level->loaded.batch.layer->crs;
    const char *own_crs = source_layer(source->input.source, found->source)->crs;
    const bool moved = crs && own_crs && !crs_is_same(crs, own_crs);
    series->exact = stores_exactly(driver) && !moved;
    series->grid = grid_of(found, crs);
    if (series->exact || moved)
        TRY(checked_read(source, err));
    if (series->exact ||
        (moved && has_source_points(&level->loaded.batch.shapes, &source->loaded.batch.shapes)))
        return ZL_OK;
    checked_release(source);
    source = series->source = &check->sources[1];
    request->read.to_crs = moved ? crs : NULL;
    TRY(checked_open_source(source, check->job, request, driver, err));
    TRY(checked_choose_layer(source, found->source, err));
    return checked_read(source, err);
}

static zl_status open_series(LevelSeries *series, Check *check, const FoundLevel *found,
                             const CheckedDataset *level, Error *err) {
    const Job *job = check->job;
    TRY(read_source(series, check, found, level, err));
    const Batch *source = &series->source->loaded.batch;
    series->validity = NEW_ZEROED(uint8_t, source->shapes.feature_count);
    series->partner = NEW(uint32_t, source->shapes.feature_count);
    if (!series->validity || !series->partner)
        return ZL_NO_MEMORY;
    TRY(shape_index_init(&series->index, &source->shapes, &job->worker->arena));
    tally_layer(&check->tally, source);
    return distance_meter_create(
        series->recorded.request.solve.source_units ? NULL : source->layer->crs,
        series->recorded.plane, worker_count(job->worker), &series->distance_meter, err);
}

static void loaded_level_finish(LoadedLevel *current) {
    matched_level_finish(&current->matched);
    checked_release(current->dataset);
    recorded_options_finish(&current->recorded);
}

static void series_finish(LevelSeries *series) {
    distance_meter_destroy(series->distance_meter);
    free(series->validity);
    free(series->partner);
    shape_index_finish(&series->index);
    checked_release(series->source);
    recorded_options_finish(&series->recorded);
    for (size_t i = 0; i < LENGTH(series->loaded_levels); i++)
        loaded_level_finish(&series->loaded_levels[i]);
}

/*
 * How far a coordinate may differ from the source's and still be the same: by the last digit or two
 * after it was written as text or projected, plus the rounding of the format.
 */
static double slop_of(const LevelSeries *series) {
    Box box = {{0, 0}, {1, 1}};
    for (uint32_t p = 0; p < series->index.path_count; p++)
        box = box_union(box, series->index.path_boxes[p]);
    const double size = greater(greater(box.high.x, box.high.y), -lesser(box.low.x, box.low.y));
    return series->exact ? 0 : 1e-14 * size + series->grid / 2;
}

/* One thing to verify: a level as it was written, or one cut of a ranked layer. */
typedef struct LevelCheck {
    const FoundLevel *found;
    const LoadedLevel *current;
    const Shapes *shapes;
    double tolerance;
    const MatchedLevel *finer;
    MatchedLevel *matched;
} LevelCheck;

/* Leaves `selected` NULL without a condition, and if that does not fit the layer and passes it by.
 */
static zl_status select_features(const CheckedDataset *source, const char *text, Arena *scratch,
                                 const uint8_t **selected, Error *err) {
    if (!text)
        return ZL_OK;
    uint8_t *meets = TAKE(scratch, uint8_t, source->loaded.batch.records.count);
    if (!meets)
        return ZL_NO_MEMORY;
    Condition condition = {0};
    zl_status status = condition_open(&condition, text, source->input.source, source->reader.layer,
                                      source->input.options.sql, err);
    if (status == ZL_OK) {
        status = condition_test(&condition, &source->loaded.batch, meets, err);
        *selected = meets;
    } else if (status == ZL_INVALID && source_layer_count(source->input.source) > 1) {
        status = ZL_OK;
    }
    condition_finish(&condition);
    return status;
}

static zl_status verify_and_tally(Check *check, LevelSeries *series, const LevelCheck *subject,
                                  VerifyResult *result, Error *err) {
    const FoundLevel *found = subject->found;
    const RecordedOptions *recorded = &subject->current->recorded;
    const Batch *source = &series->source->loaded.batch,
                *level = &subject->current->dataset->loaded.batch;
    const bool tracks = series->source->reader.tracks, timed = series->source->reader.timed;
    FieldMatch fields;
    Generalization generalization = {0};
    const bool generalized =
        !series->source->reader.copied && recorded_generalization(recorded, &generalization);
    const FeatureMatch match = {
        .only_fields = generalization.dissolves ? recorded->request.solve.dissolve : NULL,
        .summed_fields = generalized ? recorded->request.solve.sum : NULL,
        .source = source,
        .level = level,
        .keeps_fids = found->run_metadata.values[META_VERSION] && source->layer->fid_column &&
                      series->exact && !tracks && !generalization.dissolves,
        .traits = format_traits(source_driver(subject->current->dataset->input.source)),
        .skipped = check->skipped | (tracks ? FLAW_BIT(FLAW_ATTRIBUTES) : 0),
        .partner = series->partner,
    };
    const bool pairs = generalization.min_size == 0 && !generalization.dissolves;
    generalization.fields = &fields;
    Arena *scratch = &check->job->worker->arena;
    TRY(select_features(series->source, recorded->selection, scratch, &generalization.selected,
                        err));
    TRY(pairs ? match_features(&match, scratch, result)
              : field_match_init(&fields, &match, scratch));
    if (pairs && subject->shapes == &level->shapes && !(check->skipped & FLAW_BIT(FLAW_UNNESTED)))
        TRY(check_rank_order(level, series->partner, source->shapes.feature_count, result));
    const VerifyInput input = {
        .source = &series->index,
        .validity = series->validity,
        .level = subject->shapes,
        .partner = pairs ? series->partner : NULL,
        .generalization = generalized ? &generalization : NULL,
        .finer = subject->finer,
        .distance_meter = series->distance_meter,
        .tolerance = subject->tolerance,
        .factor = series->source->loaded.geometry.factor,
        .allowance = recorded->request.solve.snap.length,
        .z_weight = recorded->request.solve.z_weight,
        .slop = slop_of(series),
        .keeps_z = (series->exact && !tracks) || level->shapes.z.count > 0,
        .keeps_m = level->layer->store != STORE_M && source->layer->store != STORE_M &&
                   ((series->exact && !tracks) || level->shapes.m.count > 0),
        .in_time = measures_in_time(&recorded->request, timed),
        .skipped = check->skipped,
    };
    TRY(verify_level(&input, check->job->worker, subject->matched, result));
    const TallyEntry entry = {found,
                              recorded,
                              subject->tolerance,
                              subject->shapes->points.count,
                              match.skipped | (pairs ? FLAW_BIT(FLAW_LEFTOVERS) : 0),
                              timed};
    TRY(joint_levels_add(&check->joints, source, &input, &entry, result));
    return tally_level(&check->tally, &entry, result);
}

static zl_status check_shapes(Check *check, LevelSeries *series, const LevelCheck *subject,
                              const char *name, Error *err) {
    VerifyResult result = {0};
    const ArenaMark mark = arena_mark(&check->job->worker->arena);
    zl_status status = verify_and_tally(check, series, subject, &result, err);
    arena_release(&check->job->worker->arena, mark);
    if (status == ZL_OK)
        status = fault_layer_add(&check->faults, &series->source->loaded.batch, name, &result, err);
    free(result.flaws.items);
    return status;
}

/* Cuts of one layer are nested by construction, so none is compared with another. */
static zl_status check_cuts(Check *check, LevelSeries *series, const FoundLevel *found,
                            const LoadedLevel *current, Error *err) {
    const Batch *ranked = &current->dataset->loaded.batch;
    Request request = current->recorded.request;
    zl_status status =
        request.solve.levels.count ? ZL_OK : choose_cuts(ranked, &request.solve.levels);
    for (unsigned k = 0; status == ZL_OK && k < request.solve.levels.count; k++) {
        Shapes shapes = {0};
        MatchedLevel matched = {0};
        const LevelCheck subject = {found, current, &shapes, request_level(&request, k),
                                    NULL,  &matched};
        char *name = formatted("%s at %g", found->name, subject.tolerance);
        status = name ? cut_ranked(ranked, subject.tolerance, &shapes) : ZL_NO_MEMORY;
        if (status == ZL_OK)
            status = check_shapes(check, series, &subject, name, err);
        free(name);
        matched_level_finish(&matched);
        shapes_finish(&shapes);
    }
    return status;
}

/*
 * Reads a level. If the source's points are track fixes, the level's are read as fixes too. That
 * needs the layer to be opened alone, and one of unknown type is read first to see what it holds.
 */
static zl_status read_level(LoadedLevel *current, const Job *job, const FoundLevel *found,
                            const CheckedDataset *source, Error *err) {
    CheckedDataset *dataset = current->dataset;
    const Layer *rows = source_layer(source->input.source, found->source);
    const bool of_fixes = source->reader.tracks &&
                          (found->type == wkbPoint || OGR_GT_Flatten(rows->type) == wkbPoint);
    loaded_level_finish(current);
    TRY(recorded_options_init(&current->recorded, job->request, found));
    OutputChoice choice = {.path = found->path,
                           .ranked = found->ranked,
                           .kept_from = of_fixes ? source->reader.tracks : NULL};
    if (!of_fixes || found->type != wkbPoint) {
        TRY(checked_open_output(dataset, job, &current->recorded.request, choice, err));
        TRY(checked_read_plain(dataset, found->index, err));
        const Shapes *shapes = &dataset->loaded.batch.shapes;
        choice.fixes =
            of_fixes && shapes->paths.count > 0 && shapes->paths.items->kind == PATH_POINT;
        if (!choice.fixes)
            return ZL_OK;
    }
    choice.layer = found->name;
    TRY(checked_open_output(dataset, job, &current->recorded.request, choice, err));
    TRY(checked_choose_layer(dataset, 0, err));
    return checked_read(dataset, err);
}

static zl_status check_level(Check *check, LevelSeries *series, const FoundLevel *found,
                             size_t position, Error *err) {
    Job *job = check->job;
    LoadedLevel *current = &series->loaded_levels[position % 2];
    job_progress(job, found->name,
                 (double)(found - check->layers.items) / (double)check->layers.count);
    if (position == 0) {
        TRY(recorded_options_init(&series->recorded, job->request, found));
        if (series->recorded.lacks_sql)
            job_warn(job, "%s was made with --sql; give that again, unless the input is its result",
                     found->name);
        TRY(checked_open_source(series->source, job, &series->recorded.request, NULL, err));
        TRY(checked_choose_layer(series->source, found->source, err));
    }
    TRY(read_level(current, job, found, series->source, err));
    if (position == 0)
        TRY(open_series(series, check, found, current->dataset, err));
    if (isinf(current->recorded.tolerance) && found->level.count == 0 &&
        !series->source->reader.copied && !found->run_metadata.values[META_VERSION] &&
        !(check->skipped & FLAW_BIT(FLAW_BEYOND)))
        job_warn(job, "%s does not record its tolerance; give --tolerance to hold it to one",
                 found->name);

    const Batch *level = &current->dataset->loaded.batch;
    const MatchedLevel *finer =
        position > 0 ? &series->loaded_levels[(position - 1) % 2].matched : NULL;
    const LevelCheck subject = {
        found, current, &level->shapes, current->recorded.tolerance, finer, &current->matched};
    TRY(check_shapes(check, series, &subject, found->name, err));
    return level->error.count > 0 ? check_cuts(check, series, found, current, err) : ZL_OK;
}

static zl_status check_input(Check *check, Error *err) {
    const FoundLevels *layers = &check->layers;
    TRY(find_levels(check->job, &check->layers, err));
    TRY(fault_layer_open(&check->faults, check->job, layers, err));
    for (size_t first = 0, end = 0; first < layers->count; first = end) {
        LevelSeries series = {
            .source = &check->sources[0],
            .loaded_levels = {{.dataset = &check->outputs[0]}, {.dataset = &check->outputs[1]}}};
        zl_status status = ZL_OK;
        for (; status == ZL_OK && end < layers->count &&
               (end == first ||
                same_series(check->job->request, &layers->items[first], &layers->items[end]));
             end++)
            status = check_level(check, &series, &layers->items[end], end - first, err);
        series_finish(&series);
        TRY(status);
    }
    return ZL_OK;
}

static void close_datasets(Check *check) {
    for (size_t i = 0; i < LENGTH(check->sources); i++) {
        checked_close(&check->sources[i]);
        checked_close(&check->outputs[i]);
    }
}

/* Several inputs have their outputs in a folder, under the names that simplify gives them. */
static zl_status check_inputs(Check *check, char **outputs, Error *err) {
    Job *job = check->job;
    const StringList *inputs = &job->request->inputs;
    if (inputs->count > 1)
        TRY(batch_name_outputs(job->request, outputs, err));
    for (size_t i = 0; i < inputs->count; i++) {
        job->input = inputs->items[i];
        job->output = outputs[i] ? outputs[i] : job->output;
        found_levels_finish(&check->layers);
        check->layers = (FoundLevels){0};
        const zl_status status = check_input(check, err);
        close_datasets(check);
        TRY(status);
    }
    job->input = inputs->items[0];
    return joint_levels_check(&check->joints, &check->tally, &check->faults, err);
}

static zl_status check_all(Check *check, char **outputs, Error *err) {
    Job *job = check->job;
    TilesetFormat format;
    TRY(parse_skipped(job->request->check.skip, &check->skipped, err));
    TRY(tileset_detect(job->output, &format)
            ? check_tileset(job, format, check->skipped, &check->tally, &check->faults, err)
            : check_inputs(check, outputs, err));
    TRY(fault_layer_commit(&check->faults, err));
    return tally_print(&check->tally, err);
}

zl_status check_run(Job *job, Error *err) {
    Check check = {.job = job, .tally.job = job};
    char **outputs = NEW_ZEROED(char *, job->request->inputs.count);
    const zl_status status = outputs ? check_all(&check, outputs, err) : ZL_NO_MEMORY;
    job->output = job->request->output;
    for (size_t i = 0; outputs && i < job->request->inputs.count; i++)
        free(outputs[i]);
    free(outputs);
    joint_levels_finish(&check.joints);
    fault_layer_close(&check.faults);
    found_levels_finish(&check.layers);
    text_table_finish(&check.tally.table);
    return status;
}
