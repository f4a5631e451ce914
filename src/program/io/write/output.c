/* Opens an output, adds its datasets and layers, and commits or discards them together. */
#include "io/write/writing.h"

#include "base/pool.h"
#include "io/rank_format.h"
#include "text/redact.h"

#include <assert.h>
#include <cpl_string.h>
#include <ctype.h>

static void begin_call(Output *output) {
    gdal_errors_capture(&output->gdal_errors, output->options.notices);
}

static zl_status end_call(Output *output, zl_status status, Error *err) {
    gdal_errors_release(&output->gdal_errors);
    const int write_error = vsi_checked_take_error();
    if (write_error && status == ZL_OK)
        status = cannot_write(output->path, write_error, err);
    return with_tidy_message(status, err);
}

enum { SIBLING_SIZE = 2 * NAME_MAX };

/* Sets `sibling` to `name` with the next of `extensions`, and advances that; false at its end. */
static bool next_sibling(const char *name, const char **extensions, char sibling[SIBLING_SIZE]) {
    const char *at = *extensions;
    if (!at || !*at)
        return false;
    const int length = (int)strcspn(at, " ");
    snprintf(sibling, SIBLING_SIZE, "%.*s.%.*s", (int)(extension_of(name) - name), name, length,
             at);
    *extensions = at + length + strspn(at + length, " ");
    return true;
}

/* Old indexes and the like would not fit the new files. */
static zl_status remove_companions(const Output *output, const char *name, Error *err) {
    if (ends_with(name, ".zip") || ends_with(name, ".shz"))
        return ZL_OK;
    char companion[SIBLING_SIZE];
    for (const char *at = output->format->traits->companions; next_sibling(name, &at, companion);) {
        TRY(staging_mark_for_removal(&output->staging, companion, err));
        for (char *letter = strrchr(companion, '.'); *letter; letter++)
            *letter = (char)toupper((unsigned char)*letter);
        TRY(staging_mark_for_removal(&output->staging, companion, err));
    }
    return ZL_OK;
}

static void warn_of_sidecars(const Output *output, const OutputDataset *dataset) {
    char sidecar[SIBLING_SIZE];
    for (const char *at = output->format->traits->sidecars;
         next_sibling(dataset->name, &at, sidecar);)
        if (staging_keeps_old(&output->staging, sidecar))
            notices_add(output->options.notices, 0,
                        "'%s' was already beside '%s', and readers will apply it; remove it if "
                        "it no longer fits",
                        sidecar, dataset->target);
}

/* Takes ownership of `name`, which is NULL for a server. */
static zl_status add_dataset(Output *output, char *name, OutputDataset **added, Error *err) {
    OutputDataset *dataset = *added = NEW_ZEROED(OutputDataset, 1);
    if (!dataset || !LIST_PUSH(&output->datasets, dataset)) {
        free(dataset);
        free(name);
        return ZL_NO_MEMORY;
    }
    *dataset = (OutputDataset){output, name,
                               .target = name ? staging_target(&output->staging, name)
                                              : without_secrets(output->path)};
    if (!dataset->target)
        return ZL_NO_MEMORY;
    if (!name)
        return dataset_to_gdal(dataset, err);
    TRY(staging_check(&output->staging, name, err));
    TRY(remove_companions(output, name, err));
    return copy_existing(dataset, err);
}

static zl_status open_output(Output *output, Error *err) {
    const OutputOptions *options = &output->options;
    OutputDataset *server;
    if (output->format->database && format_option(output->format, "SCHEMA"))
        return FAIL(err, ZL_INVALID,
                    "name the schema in the connection string, as "
                    "active_schema=%s, and not with --lco",
                    format_option(output->format, "SCHEMA"));
    if (output->format->database)
        return add_dataset(output, NULL, &server, err);
    output->staging = (Staging){.overwrite = options->overwrite,
                                .inputs = options->source ? source_files(options->source) : NULL};
    TRY(staging_open(&output->staging, output->path, err));
    return check_file_name(output, err);
}

zl_status output_open(const char *path, const OutputOptions *options, Output **output, Error *err) {
    Output *made = *output = NEW_ZEROED(Output, 1);
    if (!made)
        return ZL_NO_MEMORY;
    made->options = *options;
    made->format = options->format;
    made->path = name_for_gdal(path);
    begin_call(made);
    const zl_status status =
        end_call(made, made->path ? open_output(made, err) : ZL_NO_MEMORY, err);
    if (status != ZL_OK) {
        output_close(made);
        *output = NULL;
    }
    return status;
}

/* Frees what only writing needs. */
static void release_layer(OutputLayer *layer) {
    if (layer->state)
        layer->writer->release(layer);
    for (size_t i = 0; layer->columns && i < layer->schema.fields.count; i++)
        free(layer->columns[i].text.items);
    free(layer->columns);
    free(layer->ranks.items);
    free(layer->errors.items);
    layer->state = layer->columns = NULL;
    layer->ranks.items = NULL;
    layer->errors.items = NULL;
    encoder_finish(&layer->encoder);
    fids_finish(&layer->fids);
    batch_finish(&layer->vertex_batch);
}

void output_close(Output *output) {
    if (!output)
        return;
    gdal_errors_capture(&output->gdal_errors, NULL);
    for (size_t i = 0; i < output->layers.count; i++) {
        OutputLayer *layer = output->layers.items[i];
        release_layer(layer);
        layer_finish(&layer->schema);
        layer_finish(&layer->vertex_source);
        free(layer->read);
        free(layer->written);
        free(layer->style);
        free(layer->copies.items);
        free(layer->pieces.items);
        free(layer);
    }
    for (size_t i = 0; i < output->datasets.count; i++)
        dataset_destroy(output->datasets.items[i]);
    vsi_checked_take_error();
    gdal_errors_release(&output->gdal_errors);
    staging_close(&output->staging);
    temp_file_close(&output->spool);
    free(output->layers.items);
    free(output->datasets.items);
    free(output->path);
    free(output);
}

/* NULL when memory is short. */
static OutputLayer *push_layer(Output *output, OutputDataset *dataset) {
    OutputLayer *layer = NEW_ZEROED(OutputLayer, 1);
    if (!layer || !LIST_PUSH(&output->layers, layer)) {
        free(layer);
        return NULL;
    }
    layer->output = output;
    layer->dataset = dataset;
    return layer;
}

/* Allocates and names a layer, in the first dataset if `shares` and else in a new file. */
static zl_status new_layer(Output *output, const char *name, const char *suffix, bool shares,
                           OutputLayer **added, Error *err) {
    OutputDataset *dataset = shares && output->datasets.count ? output->datasets.items[0] : NULL;
    if (!dataset && output->staging.stream && output->datasets.count)
        return FAIL(err, ZL_INVALID,
                    "a stream of %s holds one layer; ask for one level and "
                    "choose a layer with --layer, or name a file",
                    output->format->name);
    if (!dataset) {
        char *file = shares ? strdup(output->staging.name) : choose_file_name(output, name, suffix);
        TRY(file ? add_dataset(output, file, &dataset, err) : ZL_NO_MEMORY);
    }
    OutputLayer *layer = *added = push_layer(output, dataset);
    if (!layer)
        return ZL_NO_MEMORY;
    layer->schema.name = choose_layer_name(output, dataset, name, suffix);
    return layer->schema.name ? ZL_OK : ZL_NO_MEMORY;
}

zl_status create_layer(OutputLayer *layer, Error *err) {
    if (layer->created || !layer->writer)
        return ZL_OK;
    layer->created = true;
    return layer->writer->create(layer, err);
}

static zl_status add_with_schema(Output *output, const Layer *source, const char *suffix,
                                 RankStore store, OutputLayer **added, Error *err) {
    const bool shares = output->format->many_layers;
    TRY(new_layer(output, source->name, suffix, shares, added, err));
    (*added)->source = source;
    (*added)->store = store;
    (*added)->is_read_back = format_is_read_back(output->format);
    TRY(make_schema(*added, err));
    /* A layer with its own file is created at its first feature, so that few files are open. */
    return shares ? create_layer(*added, err) : ZL_OK;
}

static zl_status add_layer(Output *output, const Layer *source, const char *suffix, RankStore store,
                           OutputLayer **added, Error *err) {
    TRY(add_with_schema(output, source, suffix, store, added, err));
    OutputLayer *layer = *added;
    if (store == STORE_NONE)
        return ZL_OK;
    TRY(metadata_set(&layer->schema.run_metadata, META_RANK_FORMAT, RANK_FORMAT_VERSION));
    TRY(metadata_set(&layer->schema.run_metadata, META_RANK_STORE, store_name(layer->store)));
    if (store != STORE_POINTS)
        return ZL_OK;
    TRY(describe_vertex_layer(layer));
    char vertex_suffix[128];
    snprintf(vertex_suffix, sizeof vertex_suffix, "%s" VERTICES_SUFFIX, suffix);
    TRY(add_with_schema(output, &layer->vertex_source, vertex_suffix, STORE_NONE, &layer->vertices,
                        err));
    layer->vertices->is_vertex_layer = true;
    layer->vertices->is_read_back = false; /* it is read as the ranks of the other */
    return ZL_OK;
}

zl_status output_add_layer(Output *output, const Layer *layer, const char *suffix, RankStore store,
                           OutputLayer **added, Error *err) {
    begin_call(output);
    return end_call(output, add_layer(output, layer, suffix, store, added, err), err);
}

zl_status output_add_text(Output *output, const char *layer_name, const char *suffix,
                          OutputLayer **added, Error *err) {
    begin_call(output);
    zl_status status = new_layer(output, layer_name, suffix, false, added, err);
    if (status == ZL_OK)
        status = output_write_text(*added, "", 0, err);
    return end_call(output, status, err);
}

zl_status output_add_object(Output *output, OutputLayer **file, const char *name,
                            const char *suffix, OutputLayer **added, Error *err) {
    if (!*file)
        TRY(output_add_text(output, name, suffix, file, err));
    assert(*file);
    OutputLayer *layer = *added = push_layer(output, (*file)->dataset);
    if (!layer)
        return ZL_NO_MEMORY;
    layer->schema.name = strdup(name);
    return layer->schema.name ? ZL_OK : ZL_NO_MEMORY;
}

zl_status output_write_text(OutputLayer *layer, const void *bytes, size_t size, Error *err) {
    return staging_write(&layer->output->staging, layer->dataset->name, bytes, size, err);
}

const char *output_layer_path(const OutputLayer *layer) {
    return layer->dataset->target;
}

OGRwkbGeometryType output_layer_type(const OutputLayer *layer) {
    return layer->schema.type;
}

const char *output_layer_name(const OutputLayer *layer) {
    return layer->schema.name;
}

RunMetadata *output_layer_metadata(OutputLayer *layer) {
    return &layer->schema.run_metadata;
}

zl_status output_set_style(OutputLayer *layer, const char *qml) {
    free(layer->style);
    return copy_optional(qml, &layer->style) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status write_batch(OutputLayer *layer, const Batch *batch, const LevelView *view,
                             const Ranks *ranks, Error *err) {
    begin_call(layer->output);
    return end_call(layer->output, write_rows(layer, batch, view, ranks, err), err);
}

zl_status output_write(OutputLayer *layer, const Batch *batch, const LevelView *view, Error *err) {
    return write_batch(layer, batch, view, NULL, err);
}

zl_status output_write_ranks(OutputLayer *layer, const Batch *batch, const Ranks *ranks,
                             Error *err) {
    return write_batch(layer, batch, NULL, ranks, err);
}

static zl_status end_layer(OutputLayer *layer, Error *err) {
    if (layer->ended || !layer->writer)
        return ZL_OK;
    layer->is_empty = !layer->created;
    TRY(create_layer(layer, err));
    TRY(layer->writer->end(layer, err));
    warn_of_losses(layer);
    layer->ended = true;
    release_layer(layer);
    return layer->output->format->many_layers ? ZL_OK : dataset_complete(layer->dataset, err);
}

zl_status output_end_layer(OutputLayer *layer, Error *err) {
    begin_call(layer->output);
    zl_status status = end_layer(layer, err);
    if (status == ZL_OK && layer->vertices)
        status = end_layer(layer->vertices, err);
    return end_call(layer->output, status, err);
}

static zl_status record_run(const Output *output, RunMetadata *run_metadata) {
    char count[24];
    snprintf(count, sizeof count, "%zu", output->layers.count);
    TRY(metadata_set(run_metadata, META_VERSION, ZL_VERSION));
    TRY(metadata_set(run_metadata, META_FINGERPRINT, output->options.fingerprint));
    return metadata_set(run_metadata, META_LAYER_COUNT, count);
}

static zl_status commit(Output *output, Error *err) {
    for (size_t i = 0; i < output->layers.count; i++) {
        TRY(end_layer(output->layers.items[i], err));
        TRY(record_run(output, &output->layers.items[i]->schema.run_metadata));
    }
    if (is_cancelled(output->options.cancel))
        return ZL_CANCELLED;
    warn_of_relationships(output);
    if (output->format->many_layers && output->datasets.count) {
        TRY(dataset_complete(output->datasets.items[0], err));
        TRY(check_existing(output->datasets.items[0], err));
    }
    if (output->format->database)
        return ZL_OK;
    for (size_t i = 0; i < output->layers.count; i++)
        TRY(read_back_layer(output->layers.items[i], err));
    for (size_t i = 0; i < output->datasets.count; i++)
        warn_of_sidecars(output, output->datasets.items[i]);
    TRY(write_manifest(output, err));
    return staging_commit(&output->staging, err);
}

zl_status output_commit(Output *output, Error *err) {
    begin_call(output);
    return end_call(output, commit(output, err), err);
}
