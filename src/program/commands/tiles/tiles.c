/* Opens the inputs and the tileset, loads the layers, makes the zooms and commits the result. */
#include "commands/tiles/tiles.h"

#include "commands/fingerprint.h"
#include "commands/tiles/summary.h"
#include "commands/tiles/zoom_range.h"
#include "io/tiles/tileset_reader.h"
#include "pipeline/layer_metadata.h"
#include "pipeline/malloc_tuning.h"
#include "text/redact.h"

typedef struct TilesRun {
    Job *job;
    TileSources sources;
    Tileset tileset;
    TilesetInfo info;
    char fingerprint[FINGERPRINT_SIZE];
    char *default_name;
    TilesetLayer *layers;
    Text options;
} TilesRun;

/* Leaves `info.fingerprint` NULL if an input is not a local file. */
static void take_fingerprint(TilesRun *run) {
    for (size_t k = 0; k < run->sources.input_count; k++) {
        Input *input = &run->sources.inputs[k];
        char own[FINGERPRINT_SIZE];
        if (!fingerprint_input(input, k ? own : run->fingerprint)) {
            if (run->job->request->write.if_newer)
                notices_add(&input->notices, 0,
                            "--if-newer sees changes only in local files, so %s is read every time",
                            source_name(input->source));
            return;
        }
        if (k)
            fingerprint_combine(run->fingerprint, own);
    }
    run->info.fingerprint = run->fingerprint;
}

/* A tileset is published, so it names no folder or server of the machine that made it. */
static zl_status describe_tileset(TilesRun *run) {
    const Request *request = run->job->request;
    const TileSources *sources = &run->sources;
    const LayerReader *first = &sources->layers->reader;
    const Staging *staging = &run->tileset.staging;
    const char *dot = run->tileset.format == TILESET_FOLDER ? NULL : strrchr(staging->name, '.');
    run->default_name =
        staging->stream ? strdup(sources->layers->name)
                        : strndup(staging->name, dot ? (size_t)(dot - staging->name) : SIZE_MAX);
    run->layers = NEW(TilesetLayer, sources->layer_count);
    add_recorded_options(request, sources->layers->snap, &run->options);
    if (!run->default_name || !run->layers || run->options.failed)
        return ZL_NO_MEMORY;
    if (run->options.count)
        hide_secrets(run->options.items);
    for (size_t k = 0; k < sources->layer_count; k++) {
        const TiledLayer *layer = &sources->layers[k];
        const bool is_file = *source_files(layer->reader.input->source);
        run->layers[k] = (TilesetLayer){
            layer->name, field_rules_layer(&layer->reader.rules, layer->reader.layer),
            layer->reader.layer->name, is_file ? basename(layer->input_path) : NULL};
    }
    TilesetInfo *info = &run->info;
    info->name = request->tiles.name ? request->tiles.name : run->default_name;
    info->attribution = request->tiles.attribution;
    info->layers = run->layers;
    info->layer_count = sources->layer_count;
    info->options = run->options.items;
    info->engine = first->method.engine->name;
    info->measure = first->method.measure->name;
    info->topology = topology_name(first->topology);
    return ZL_OK;
}

static zl_status make_tileset(TilesRun *run, Error *err) {
    Job *job = run->job;
    TileSources *sources = &run->sources;
    double expected[MAX_TILE_ZOOM + 1];
    ZoomResult results[MAX_TILE_ZOOM + 1] = {0};
    for (size_t k = 0; k < sources->layer_count; k++)
        TRY(tiled_layer_load(&sources->layers[k], err));
    TRY(plan_zoom_range(sources, job, &run->info, expected, err));
    /* Each zoom needs blocks like those that the one before has freed. */
    malloc_keep_freed();
    TRY(make_zooms(job, sources, &run->tileset, &run->info, expected, results, err));
    if (run->info.tile_count == 0)
        return FAIL(err, ZL_FAILED,
                    "there are no tiles: all is too small for zoom %u, or beyond 85.05 degrees",
                    run->info.max_zoom);
    TRY(describe_tileset(run));
    for (size_t k = 0; k < sources->input_count; k++) {
        if (sources->inputs[k].notices.incomplete || job->report.incomplete)
            return ZL_NO_MEMORY;
        TRY(source_check_unchanged(sources->inputs[k].source, err));
    }
    job_progress(job, "writing", -1);
    TRY(tileset_commit(&run->tileset, &run->info, err));
    job_progress(job, NULL, 0);
    summarize_tiles(job, sources, &run->info, results);
    /* The output is in place by now, so the run has succeeded whatever else happens. */
    for (size_t k = 0; k < sources->input_count; k++)
        if (input_report_notices(&sources->inputs[k]) != ZL_OK)
            job_warn(job, "memory was short, so a warning may be missing");
    return ZL_OK;
}

static zl_status run_tiles(TilesRun *run, Error *err) {
    Job *job = run->job;
    const Request *request = job->request;
    TilesetFormat format;
    TRY(check_tile_options(request, err));
    TRY(tileset_choose_format(job->output, request->write.format, &format, err));
    TRY(tile_sources_open(&run->sources, job, err));
    TRY(tileset_open(&run->tileset, job->output, format,
                     request->write.overwrite || request->write.if_newer, run->sources.files.items,
                     job->worker->cancel, err));
    take_fingerprint(run);
    if (!request->write.if_newer || !run->info.fingerprint || run->tileset.staging.stream ||
        !tileset_is_current(job->output, format, run->fingerprint))
        return make_tileset(run, err);
    job_say(job, "%s is up to date", job->output);
    return ZL_OK;
}

zl_status tiles_run(Job *job, Error *err) {
    TilesRun run = {.job = job};
    const zl_status status = run_tiles(&run, err);
    tileset_close(&run.tileset);
    tile_sources_close(&run.sources);
    free(run.default_name);
    free(run.layers);
    free(run.options.items);
    return status;
}
