/* The life of an output: its files, their layers, and the commit. */
#include "io/write/writing.h"

#include "io/rank_format.h"
#include "text/redact.h"

#include <cpl_string.h>
#include <ctype.h>

static void begin(Output *output) {
    trap_set(&output->trap, output->options.notices);
}

static zl_status conclude(Output *output, zl_status status, Fault *fault) {
    trap_release(&output->trap);
    const int watched = watch_take();
    if (watched && status == ZL_OK)
        status = cannot_write(output->path, watched, fault);
    return tidied(status, fault);
}

enum { SIBLING_SIZE = 2 * NAME_MAX };

/* The name with the next of these extensions, which it takes off the list; false at its end. */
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
static zl_status retire_companions(const Output *output, const char *name, Fault *fault) {
    if (ends_with(name, ".zip") || ends_with(name, ".shz"))
        return ZL_OK;
    char companion[SIBLING_SIZE];
    for (const char *at = output->format->quirks->companions; next_sibling(name, &at, companion);) {
        TRY(staging_retire(&output->staging, companion, fault));
        for (char *letter = strrchr(companion, '.'); *letter; letter++)
            *letter = (char)toupper((unsigned char)*letter);
        TRY(staging_retire(&output->staging, companion, fault));
    }
    return ZL_OK;
}

static void mention_sidecars(const Output *output, const Sink *sink) {
    char sidecar[SIBLING_SIZE];
    for (const char *at = output->format->quirks->sidecars; next_sibling(sink->name, &at, sidecar);)
        if (staging_leaves(&output->staging, sidecar))
            notices_add(output->options.notices, 0,
                        "'%s' was already beside '%s', and readers will apply it; remove it if "
                        "it no longer fits",
                        sidecar, sink->target);
}

/* Takes over `name`, which is NULL for a server. */
static zl_status add_sink(Output *output, char *name, Sink **added, Fault *fault) {
    Sink *sink = *added = NEW_ZEROED(Sink, 1);
    if (!sink || !LIST_PUSH(&output->sinks, sink)) {
        free(sink);
        free(name);
        return ZL_NO_MEMORY;
    }
    *sink = (Sink){output, name,
                   .target = name ? staging_target(&output->staging, name)
                                  : without_secrets(output->path)};
    if (!sink->target)
        return ZL_NO_MEMORY;
    if (!name)
        return sink_to_gdal(sink, fault);
    TRY(staging_check(&output->staging, name, fault));
    TRY(retire_companions(output, name, fault));
    return seed_sink(sink, fault);
}

static zl_status open_output(Output *output, Fault *fault) {
    const OutputOptions *options = &output->options;
    Sink *server;
    if (output->format->database && format_option(output->format, "SCHEMA"))
        return FAIL(fault, ZL_INVALID,
                    "name the schema in the connection string, as "
                    "active_schema=%s, and not with --lco",
                    format_option(output->format, "SCHEMA"));
    if (output->format->database)
        return add_sink(output, NULL, &server, fault);
    output->staging = (Staging){.overwrite = options->overwrite,
                                .inputs = options->source ? source_files(options->source) : NULL};
    TRY(staging_open(&output->staging, output->path, fault));
    return check_file_name(output, fault);
}

zl_status output_open(const char *path, const OutputOptions *options, Output **output,
                      Fault *fault) {
    Output *made = *output = NEW_ZEROED(Output, 1);
    if (!made)
        return ZL_NO_MEMORY;
    made->options = *options;
    made->format = options->format;
    made->path = strdup(path);
    begin(made);
    const zl_status status =
        conclude(made, made->path ? open_output(made, fault) : ZL_NO_MEMORY, fault);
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
    for (size_t i = 0; layer->columns && i < layer->plan.fields.count; i++)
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
    trap_set(&output->trap, NULL);
    for (size_t i = 0; i < output->layers.count; i++) {
        OutputLayer *layer = output->layers.items[i];
        release_layer(layer);
        layer_finish(&layer->plan);
        layer_finish(&layer->vertex_source);
        free(layer->read);
        free(layer->written);
        free(layer->style);
        free(layer);
    }
    for (size_t i = 0; i < output->sinks.count; i++)
        sink_destroy(output->sinks.items[i]);
    watch_take();
    trap_release(&output->trap);
    staging_close(&output->staging);
    free(output->layers.items);
    free(output->sinks.items);
    free(output->path);
    free(output);
}

/* A layer with a name and a place, in a file of its own unless `shares`. */
static zl_status place_layer(Output *output, const char *name, const char *suffix, bool shares,
                             OutputLayer **added, Fault *fault) {
    Sink *sink = shares && output->sinks.count ? output->sinks.items[0] : NULL;
    if (!sink && output->staging.stream && output->sinks.count)
        return FAIL(fault, ZL_INVALID,
                    "a stream of %s holds one layer; ask for one level and "
                    "choose a layer with --layer, or name a file",
                    output->format->name);
    if (!sink) {
        char *file = shares ? strdup(output->staging.name) : choose_file_name(output, name, suffix);
        TRY(file ? add_sink(output, file, &sink, fault) : ZL_NO_MEMORY);
    }
    OutputLayer *layer = *added = NEW_ZEROED(OutputLayer, 1);
    if (!layer || !LIST_PUSH(&output->layers, layer)) {
        free(layer);
        return ZL_NO_MEMORY;
    }
    layer->output = output;
    layer->sink = sink;
    layer->plan.name = choose_layer_name(output, sink, name, suffix);
    return layer->plan.name ? ZL_OK : ZL_NO_MEMORY;
}

zl_status create_layer(OutputLayer *layer, Fault *fault) {
    if (layer->created || !layer->writer)
        return ZL_OK;
    layer->created = true;
    return layer->writer->create(layer, fault);
}

static zl_status add_planned(Output *output, const Layer *source, const char *suffix, Store store,
                             OutputLayer **added, Fault *fault) {
    const bool shares = output->format->many_layers;
    TRY(place_layer(output, source->name, suffix, shares, added, fault));
    (*added)->source = source;
    (*added)->store = store;
    TRY(plan_layer(*added, fault));
    /* Files of their own wait for their first feature, so that few are open at a time. */
    return shares ? create_layer(*added, fault) : ZL_OK;
}

static zl_status add_layer(Output *output, const Layer *source, const char *suffix, Store store,
                           OutputLayer **added, Fault *fault) {
    TRY(add_planned(output, source, suffix, store, added, fault));
    OutputLayer *layer = *added;
    if (store == STORE_NONE)
        return ZL_OK;
    TRY(stamp_set(&layer->plan.stamp, STAMP_RANK_FORMAT, RANK_FORMAT_VERSION));
    TRY(stamp_set(&layer->plan.stamp, STAMP_RANK_STORE, store_name(layer->store)));
    if (store != STORE_POINTS)
        return ZL_OK;
    TRY(plan_vertex_source(layer));
    char vertex_suffix[128];
    snprintf(vertex_suffix, sizeof vertex_suffix, "%s" VERTICES_SUFFIX, suffix);
    TRY(add_planned(output, &layer->vertex_source, vertex_suffix, STORE_NONE, &layer->vertices,
                    fault));
    layer->vertices->is_vertex_layer = true;
    return ZL_OK;
}

zl_status output_add_layer(Output *output, const Layer *layer, const char *suffix, Store store,
                           OutputLayer **added, Fault *fault) {
    begin(output);
    return conclude(output, add_layer(output, layer, suffix, store, added, fault), fault);
}

zl_status output_add_text(Output *output, const char *layer_name, const char *suffix,
                          OutputLayer **added, Fault *fault) {
    begin(output);
    zl_status status = place_layer(output, layer_name, suffix, false, added, fault);
    if (status == ZL_OK)
        status = output_write_text(*added, "", 0, fault);
    return conclude(output, status, fault);
}

zl_status output_write_text(OutputLayer *layer, const void *bytes, size_t size, Fault *fault) {
    return staging_write(&layer->output->staging, layer->sink->name, bytes, size, fault);
}

const char *output_layer_path(const OutputLayer *layer) {
    return layer->sink->target;
}

OGRwkbGeometryType output_layer_type(const OutputLayer *layer) {
    return layer->plan.type;
}

const char *output_layer_name(const OutputLayer *layer) {
    return layer->plan.name;
}

Stamp *output_layer_stamp(OutputLayer *layer) {
    return &layer->plan.stamp;
}

zl_status output_set_style(OutputLayer *layer, const char *qml) {
    free(layer->style);
    return copy_optional(qml, &layer->style) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status write_batch(OutputLayer *layer, const Batch *batch, const Cut *cut,
                             const Ranks *ranks, Fault *fault) {
    begin(layer->output);
    return conclude(layer->output, write_rows(layer, batch, cut, ranks, fault), fault);
}

zl_status output_write(OutputLayer *layer, const Batch *batch, const Cut *cut, Fault *fault) {
    return write_batch(layer, batch, cut, NULL, fault);
}

zl_status output_write_ranks(OutputLayer *layer, const Batch *batch, const Ranks *ranks,
                             Fault *fault) {
    return write_batch(layer, batch, NULL, ranks, fault);
}

static zl_status end_layer(OutputLayer *layer, Fault *fault) {
    if (layer->ended || !layer->writer)
        return ZL_OK;
    layer->is_empty = !layer->created;
    TRY(create_layer(layer, fault));
    TRY(layer->writer->end(layer, fault));
    mention_losses(layer);
    layer->ended = true;
    release_layer(layer);
    return layer->output->format->many_layers ? ZL_OK : sink_complete(layer->sink, fault);
}

zl_status output_end_layer(OutputLayer *layer, Fault *fault) {
    begin(layer->output);
    zl_status status = end_layer(layer, fault);
    if (status == ZL_OK && layer->vertices)
        status = end_layer(layer->vertices, fault);
    return conclude(layer->output, status, fault);
}

static zl_status sign(const Output *output, Stamp *stamp) {
    char count[24];
    snprintf(count, sizeof count, "%zu", output->layers.count);
    TRY(stamp_set(stamp, STAMP_VERSION, ZL_VERSION));
    TRY(stamp_set(stamp, STAMP_FINGERPRINT, output->options.fingerprint));
    return stamp_set(stamp, STAMP_LAYER_COUNT, count);
}

static zl_status commit(Output *output, Fault *fault) {
    for (size_t i = 0; i < output->layers.count; i++) {
        TRY(end_layer(output->layers.items[i], fault));
        TRY(sign(output, &output->layers.items[i]->plan.stamp));
    }
    const atomic_bool *cancel = output->options.cancel;
    if (cancel && atomic_load(cancel))
        return ZL_CANCELLED;
    if (output->format->many_layers && output->sinks.count) {
        TRY(sink_complete(output->sinks.items[0], fault));
        TRY(check_seed(output->sinks.items[0], fault));
    }
    if (output->format->database)
        return ZL_OK;
    for (size_t i = 0; i < output->sinks.count; i++)
        mention_sidecars(output, output->sinks.items[i]);
    TRY(write_receipt(output, fault));
    return staging_commit(&output->staging, fault);
}

zl_status output_commit(Output *output, Fault *fault) {
    begin(output);
    return conclude(output, commit(output, fault), fault);
}
