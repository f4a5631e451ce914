/* Pairs the inputs' layers with a tileset's, and finds in its metadata how each zoom was made. */
#include "commands/check/tileset.h"

#include "pipeline/share_borders.h"
#include "text/strings.h"
#include "verify/tiles/verify_tiles.h"

#include <json.h>

/* The kinds that are looked for in tiles. */
#define TILE_FLAWS                                                                                 \
    (FLAW_BIT(FLAW_FEATURES) | FLAW_BIT(FLAW_ATTRIBUTES) | FLAW_BIT(FLAW_PARTS) |                  \
     FLAW_BIT(FLAW_BEYOND) | FLAW_BIT(FLAW_INVALID) | FLAW_BIT(FLAW_UNSHARED))

/* In pixels: rounding alone may move a point this far. */
#define LEAST_TOLERANCE 0.05

typedef struct TilesetCheck {
    Job *job;
    Tally *tally;
    FaultLayer *faults;
    FlawSet skipped;
    TilesetReader tileset;
    FoundLevel found; /* it borrows all that it has */
    RecordedOptions recorded;
    uint32_t zooms; /* a bit for each that is checked */
} TilesetCheck;

static const char *text_member(json_object *object, const char *key) {
    return json_object_get_string(json_object_object_get(object, key));
}

static size_t list_length(json_object *list) {
    return json_object_is_type(list, json_type_array) ? json_object_array_length(list) : 0;
}

static bool is_text(const char *text, const char *wanted) {
    return text && strcmp(text, wanted) == 0;
}

/* The name in the tiles of a layer of the job's input, or NULL. */
static const char *find_tile_layer(const TilesetCheck *check, const char *name, bool is_only) {
    json_object *made = tileset_recorded(&check->tileset, "layers");
    json_object *listed = json_object_object_get(check->tileset.metadata, "vector_layers");
    const char *found = NULL;
    for (size_t k = 0; k < list_length(made); k++) {
        json_object *layer = json_object_array_get_idx(made, k);
        if (is_text(text_member(layer, "layer"), name) &&
            (!found || is_text(text_member(layer, "file"), basename(check->job->input))))
            found = text_member(layer, "id");
    }
    for (size_t k = 0; !found && k < list_length(listed); k++) {
        const char *id = text_member(json_object_array_get_idx(listed, k), "id");
        if (is_text(id, name) || (is_only && list_length(listed) == 1))
            found = id;
    }
    return found || listed ? found : name;
}

/* What the tileset has recorded of the zoom, or NULL. */
static json_object *recorded_zoom(const TilesetCheck *check, unsigned zoom) {
    json_object *zooms = tileset_recorded(&check->tileset, "zooms");
    for (size_t k = 0; k < list_length(zooms); k++) {
        json_object *entry = json_object_array_get_idx(zooms, k);
        if (json_object_get_int(json_object_object_get(entry, "zoom")) == (int)zoom)
            return entry;
    }
    return NULL;
}

static bool was_given(const TilesetCheck *check, const char *option) {
    const size_t length = strlen(option);
    for (const char *line = check->found.run_metadata.values[META_OPTIONS]; line;
         line = strchr(line, '\n') ? strchr(line, '\n') + 1 : NULL)
        if (strncmp(line, option, length) == 0 && line[length] == '=')
            return true;
    return request_has(check->job->request, option);
}

/* Fills in what the zoom may differ in. --tolerance-field allows every feature the largest factor.
 */
static void describe_zoom(const TilesetCheck *check, double factor, TileVerifyInput *input) {
    const Request *request = &check->recorded.request;
    json_object *made = recorded_zoom(check, input->zoom);
    const double pixel = pixel_metres(input->zoom) * factor;
    const double pixels = made && !request_has(request, "pixels")
                              ? json_object_get_double(json_object_object_get(made, "pixels"))
                              : request->solve.pixels;
    input->tolerance = greater(pixels, LEAST_TOLERANCE) * pixel;
    input->min_size =
        made && !request_has(request, "min-size")
            ? json_object_get_double(json_object_object_get(made, "min_pixels")) * pixel
            : request->solve.min_size * input->tolerance;
    input->allowance = request->solve.snap.length;
    input->thinned = json_object_get_boolean(json_object_object_get(made, "thinned"));
    input->filtered = was_given(check, "filter") || request->solve.drop_small;
    input->dissolved = was_given(check, "dissolve");
    const bool has_own_values =
        input->feature_of_id && !input->dissolved && !was_given(check, "sum");
    input->skipped = check->skipped | (has_own_values ? 0 : FLAW_BIT(FLAW_ATTRIBUTES));
}

static zl_status check_zoom(TilesetCheck *check, const TileVerifyInput *input, Error *err) {
    VerifyResult result = {.displaced_area = NAN, .parted_area = NAN};
    FoundLevel found = check->found;
    if (!(found.name = formatted("%s_z%u", input->layer, input->zoom)))
        return ZL_NO_MEMORY;
    job_progress(check->job, found.name, -1);
    TallyEntry entry = {.found = &found,
                        .recorded = &check->recorded,
                        .tolerance = input->tolerance,
                        .skipped = input->skipped};
    zl_status status = verify_tile_zoom(input, check->job->worker, &result, &entry.vertices);
    if (status == ZL_OK)
        status = tally_level(check->tally, &entry, &result);
    Layer in_mercator = *input->source->layer;
    Batch features = *input->source;
    in_mercator.crs = "EPSG:3857";
    features.layer = &in_mercator;
    if (status == ZL_OK)
        status = fault_layer_add(check->faults, &features, found.name, &result, err);
    free(result.flaws.items);
    free(found.name);
    return status;
}

static zl_status list_ids(const Batch *source, Map *feature_of_id) {
    for (uint32_t feature = 0; feature < source->records.count; feature++) {
        uint32_t *entry = map_at(feature_of_id, (uint64_t)source->records.items[feature].fid);
        if (!entry)
            return ZL_NO_MEMORY;
        *entry = feature;
    }
    return ZL_OK;
}

static zl_status check_layer(TilesetCheck *check, const InputBatch *loaded, const char *name,
                             Error *err) {
    const Batch *source = &loaded->batch;
    SourceMap map = {0};
    Map feature_of_id = {0};
    TileVerifyInput input = {.tileset = &check->tileset,
                             .layer = name,
                             .source = source,
                             .map = &map,
                             .validity = NEW_ZEROED(uint8_t, source->records.count)};
    double factor = 1;
    for (size_t k = 0; loaded->geometry.factor && k < source->records.count; k++)
        factor = greater(factor, loaded->geometry.factor[k]);
    zl_status status = input.validity ? list_ids(source, &feature_of_id) : ZL_NO_MEMORY;
    if (tileset_recorded(&check->tileset, "version") &&
        feature_of_id.count == source->records.count)
        input.feature_of_id = &feature_of_id;
    if (status == ZL_OK)
        status = source_map_build(&map, &source->shapes, source->layer->crs,
                                  &check->job->worker->arena, err);
    tally_layer(check->tally, source);
    for (input.zoom = MAX_TILE_ZOOM + 1; status == ZL_OK && input.zoom-- > 0;) {
        describe_zoom(check, factor, &input);
        if (check->zooms >> input.zoom & 1)
            status = check_zoom(check, &input, err);
    }
    source_map_finish(&map);
    free(feature_of_id.entries);
    free(input.validity);
    return status;
}

static zl_status check_source(TilesetCheck *check, CheckedDataset *source, Error *err) {
    Job *job = check->job;
    TRY(checked_open_source(source, job, &check->recorded.request, NULL, err));
    const size_t count = source_layer_count(source->input.source);
    source->input.has_closed_partners =
        list_length(tileset_recorded(&check->tileset, "layers")) > 1;
    size_t paired = 0;
    for (size_t index = 0; index < count; index++) {
        const Layer *layer = source_layer(source->input.source, index);
        const char *name = find_tile_layer(check, layer->name, count == 1);
        if (layer->type != wkbNone && !name)
            job_warn(job, "the tileset has no layer %s, so that is not checked", layer->name);
        if (layer->type == wkbNone || !name)
            continue;
        if (!layer->crs && layer->feature_count != 0)
            return FAIL(err, ZL_FAILED, "layer %s has no CRS; state it with --source-crs",
                        layer->name);
        layer_reader_close(&source->reader);
        TRY(checked_choose_layer(source, index, err));
        TRY(checked_read(source, err));
        TRY(share_borders(&source->loaded.batch.shapes, source->reader.plan.scope, job->worker));
        TRY(check_layer(check, &source->loaded, name, err));
        paired++;
    }
    return paired ? ZL_OK
                  : FAIL(err, ZL_FAILED, "%s has no layer of %s; choose one with --layer",
                         job->output, source_name(source->input.source));
}

static zl_status choose_zooms(TilesetCheck *check, Error *err) {
    const Levels *levels = &check->job->request->solve.levels;
    uint32_t present = 0;
    for (unsigned zoom = 0; zoom <= MAX_TILE_ZOOM; zoom++)
        present |= recorded_zoom(check, zoom) ? UINT32_C(1) << zoom : 0;
    for (size_t k = 0; k < check->tileset.runs.count; k++)
        present |= UINT32_C(1) << tile_address(check->tileset.runs.items[k].id).zoom;
    if (levels->count && levels->kind != LEVELS_ZOOM)
        return FAIL(err, ZL_INVALID, "the levels of a tileset are zooms; give --zoom and --pixels");
    if (!present)
        return FAIL(err, ZL_FAILED, "%s has no tiles", check->job->output);
    check->zooms = levels->count ? 0 : present;
    for (unsigned k = 0; k < levels->count; k++) {
        const uint32_t bit = UINT32_C(1) << (unsigned)levels->values[k];
        if (!(present & bit))
            return FAIL(err, ZL_FAILED, "%s has no zoom %g", check->job->output, levels->values[k]);
        check->zooms |= bit;
    }
    return ZL_OK;
}

static zl_status open_tileset(TilesetCheck *check, TilesetFormat format, Error *err) {
    static const char *const keys[META_KEYS] = {[META_ENGINE] = "engine",
                                                [META_MEASURE] = "measure",
                                                [META_TOPOLOGY] = "topology",
                                                [META_OPTIONS] = "options"};
    Job *job = check->job;
    TRY(tileset_reader_open(&check->tileset, job->output, format, err));
    TRY(choose_zooms(check, err));
    check->found.path = (char *)job->output;
    /* The source is read once for all zooms, so as for a level that no filter applies to. */
    check->found.level = (Levels){.kind = LEVELS_ZOOM, .count = 1, .values = {MAX_TILE_ZOOM + 1}};
    for (MetadataKey key = 0; key < META_KEYS; key++)
        if (keys[key])
            check->found.run_metadata.values[key] =
                (char *)json_object_get_string(tileset_recorded(&check->tileset, keys[key]));
    TRY(recorded_options_init(&check->recorded, job->request, &check->found));
    check->recorded.request.track.ignored = true;
    if (check->recorded.lacks_sql)
        job_warn(job, "%s was made with --sql; give that again, unless the input is its result",
                 job->output);
    return fault_layer_open(check->faults, job, &(FoundLevels){&check->found, 1, 1}, err);
}

zl_status check_tileset(Job *job, TilesetFormat format, FlawSet skipped, Tally *tally,
                        FaultLayer *faults, Error *err) {
    TilesetCheck check = {.job = job,
                          .tally = tally,
                          .faults = faults,
                          .skipped = skipped | (ALL_FLAWS & ~TILE_FLAWS)};
    zl_status status = open_tileset(&check, format, err);
    for (size_t k = 0; status == ZL_OK && k < job->request->inputs.count; k++) {
        CheckedDataset source = {0};
        job->input = job->request->inputs.items[k];
        status = check_source(&check, &source, err);
        checked_close(&source);
    }
    recorded_options_finish(&check.recorded);
    tileset_reader_close(&check.tileset);
    return status;
}
