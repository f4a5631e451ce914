/*
 * The preview command. Ranks every layer, selects the detail that fits into --max-vertices, and
 * writes it into one page, with notes and the matching simplify command.
 */
#include "commands/preview/preview.h"

#include "commands/preview/pack.h"
#include "commands/preview/page.h"
#include "commands/preview/steps.h"
#include "job/table.h"
#include "pipeline/solve_batch.h"
#include "text/redact.h"
#include "text/strings.h"
#include "verify/distance.h"

#include <cpl_conv.h>
#include <string.h>

/* Bytes of attributes in a page. */
enum { ATTRIBUTE_ROOM = 4 << 20 };

typedef struct Preview {
    Job *job;
    Input input;
    PreviewLayer *layers; /* those with geometry, and room for one more */
    size_t count;
    PreviewSelection selection;
    Report data;
} Preview;

static zl_status rank_layer(Preview *preview, size_t index, PreviewLayer *shown, Error *err) {
    LayerReader *reader = &shown->reader;
    shown->ranks.shapes = &shown->loaded.batch.shapes;
    TRY(layer_reader_open(reader, &preview->input, index, err));
    if (reader->layer->type == wkbNone)
        return ZL_OK;
    job_progress(preview->job, reader->layer->name, -1);
    if (reader->copied) {
        TRY(layer_reader_start(reader, err));
        return layer_reader_read(reader, WHOLE_LAYER, &shown->loaded.batch, err);
    }
    TRY(layer_reader_load(reader, &shown->loaded, err));
    TRY(solve_batch(&reader->plan, true, &shown->loaded, &shown->loaded.geometry, 1,
                    preview->job->worker, &shown->solution, err));
    shown->ranks = shown->solution.layers->ranks;
    return ZL_OK;
}

static zl_status rank_layers(Preview *preview, Error *err) {
    const Source *source = preview->input.source;
    preview->layers = NEW_ZEROED(PreviewLayer, source_layer_count(source) + 1);
    if (!preview->layers)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < source_layer_count(source); i++) {
        PreviewLayer *shown = &preview->layers[preview->count];
        TRY(rank_layer(preview, i, shown, err));
        if (shown->ranks.shapes->points.count > 0) {
            preview->count++;
        } else {
            preview_layer_finish(shown);
            *shown = (PreviewLayer){0};
        }
    }
    if (preview->count == 0)
        return FAIL(err, ZL_FAILED, "%s has no geometry to show", source_name(source));
    return ZL_OK;
}

static zl_status add_word(Report *data, const char *prefix, const char *word) {
    char *text = formatted("%s%s", prefix, word);
    if (!text)
        return ZL_NO_MEMORY;
    hide_secrets(text);
    report_string(data, report_list(data, data->root, "command"), NULL, text);
    free(text);
    return ZL_OK;
}

/* The simplify command with the options that this run had, but for those of the page. */
static zl_status add_command(Preview *preview) {
    const Request *request = preview->job->request;
    const char *input = preview->job->input;
    Report *data = &preview->data;
    TRY(add_word(data, "", "zoomline"));
    TRY(add_word(data, "", "simplify"));
    TRY(add_word(data, input[0] == '-' && input[1] ? "./" : "", input));
    TRY(add_word(data, "", strcmp(input, "simplified.gpkg") ? "simplified.gpkg" : "simpler.gpkg"));
    for (size_t i = 0; i < request->given.count; i++) {
        const GivenOption *given = &request->given.items[i];
        if (!given->affects_output || strcmp(given->name, "max-vertices") == 0 ||
            strcmp(given->name, "layer") == 0 || strcmp(given->name, "filter") == 0)
            continue;
        TRY(add_word(data, "--", given->name));
        if (given->value)
            TRY(add_word(data, "", given->value));
    }
    Json *filters = report_list(data, data->root, "filters");
    for (size_t i = 0; i < request->solve.filters.count; i++) {
        FilterSpec filter;
        TRY(filter_parse(&request->solve.levels, request->solve.filters.items[i], &filter, NULL));
        Json *entry = report_object(data, filters, NULL);
        report_number(data, entry, "from", filter.level);
        report_string(data, entry, "condition", filter.condition);
    }
    report_flag(data, data->root, "namesLayers", request->read.layers.count > 0);
    return ZL_OK;
}

/* For the page and, if it is about something `missing` there, as a warning too. */
static void add_note(Preview *preview, bool missing, const Error *note) {
    Report *data = &preview->data;
    report_string(data, report_list(data, data->root, "notes"), NULL, note->text);
    if (missing)
        job_warn(preview->job, "%s", note->text);
}

static void add_notes(Preview *preview, uint64_t without_attributes) {
    const PreviewSelection *selection = &preview->selection;
    const Request *request = preview->job->request;
    Error note;
    report_list(&preview->data, preview->data.root, "notes");
    if (selection->thinned) {
        error_format(
            &note,
            "The page holds %s of %s vertices: its finest level, which also stands in for the "
            "source, is at %g%s. Raise --max-vertices or use --bbox to see more.",
            grouped(selection->packed).text, grouped(selection->vertices).text,
            preset_tolerance(selection->first), request->solve.source_units ? "" : " m");
        add_note(preview, true, &note);
    }
    if (selection->paths_left_out > 0) {
        error_format(&note, "The smallest %s parts are counted but not drawn.",
                     grouped(selection->paths_left_out).text);
        add_note(preview, true, &note);
    }
    if (without_attributes > 0) {
        error_format(&note, "The attributes of %s features are left out for size.",
                     grouped(without_attributes).text);
        add_note(preview, false, &note);
    }
    if (selection->first_stop > 0) {
        error_format(&note, "The %u finest levels are left out. Raise --max-vertices to see them.",
                     selection->first_stop);
        add_note(preview, true, &note);
    }
    error_format(&note, "Drawn from the %s of the %s engine.%s",
                 preview_needs_steps(request) ? "levels" : "ranks", request->solve.engine->name,
                 preview_needs_steps(request) ? "" : " The command's count may differ a little.");
    add_note(preview, false, &note);
}

static zl_status add_layers(Preview *preview, uint64_t *without_attributes, Error *err) {
    Job *job = preview->job;
    Report *data = &preview->data;
    for (size_t i = 0; i < preview->count; i++) {
        const PreviewLayer *shown = &preview->layers[i];
        const Batch *batch = &shown->loaded.batch;
        size_t crs = 0;
        while (crs < i &&
               !crs_is_same(preview->layers[crs].reader.layer->crs, shown->reader.layer->crs))
            crs++;
        Json *layer = report_object(data, report_list(data, data->root, "layers"), NULL);
        report_string(data, layer, "name", shown->reader.layer->name);
        report_count(data, layer, "crs", crs);
        TRY(pack_geometry(data, layer, shown, &preview->selection, err));
        *without_attributes += pack_attributes(data, layer, batch, ATTRIBUTE_ROOM / preview->count);

        Json *entry = job_report_layer(job, shown->reader.layer->name);
        report_count(&job->report, entry, "features", batch->shapes.feature_count);
        report_count(&job->report, entry, "vertices", batch->shapes.points.count);
    }
    return ZL_OK;
}

static zl_status make_page(Preview *preview, Error *err) {
    Job *job = preview->job;
    Report *data = &preview->data;
    PreviewSelection *selection = &preview->selection;
    TRY(input_open(&preview->input, job, NULL, err));
    TRY(page_check(job, preview->input.source, err));
    TRY(rank_layers(preview, err));
    Arena scratch = {0};
    const bool has_steps = preview_needs_steps(job->request);
    const uint64_t limit = job->request->preview.max_vertices;
    const zl_status status = select_detail(
        preview->layers, preview->count, has_steps ? (limit + 1) / 2 : limit, &scratch, selection);
    arena_finish(&scratch);
    TRY(status);
    if (has_steps)
        TRY(make_steps(job, preview->layers, preview->count, limit / 2, selection, err));

    const char *file = CPLGetFilename(source_name(preview->input.source));
    report_string(data, data->root, "title",
                  preview->count == 1 || !*file ? preview->layers->reader.layer->name : file);
    report_flag(data, data->root, "metres", !job->request->solve.source_units);
    for (unsigned stop = selection->first_stop; stop < selection->count; stop++)
        report_number(data, report_list(data, data->root, "tolerances"), NULL,
                      preset_tolerance(stop_preset(selection, stop)));
    uint64_t without_attributes = 0;
    TRY(add_command(preview));
    TRY(add_layers(preview, &without_attributes, err));
    add_notes(preview, without_attributes);
    TRY(input_report_notices(&preview->input));
    TRY(page_write(job, data, err));
    report_count(&job->report, job->report.root, "page_vertices", selection->packed);
    job_say(job, "%s has %s vertices; open it in a browser", job->output,
            grouped(selection->packed).text);
    return ZL_OK;
}

zl_status preview_run(Job *job, Error *err) {
    Preview preview = {.job = job};
    report_init(&preview.data);
    const zl_status status = make_page(&preview, err);
    report_finish(&preview.data);
    for (size_t i = 0; preview.layers && i <= preview.count; i++)
        preview_layer_finish(&preview.layers[i]);
    free(preview.layers);
    input_close(&preview.input);
    return status;
}
