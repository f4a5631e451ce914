#include "pipeline/layer_writer.h"

#include "io/rank_text.h"
#include "pipeline/qgis_style.h"
#include "text/strings.h"

#include <stdio.h>
#include <string.h>

/* The options that `check` must know of to judge an output, beside those with a stamp of their own.
 */
static const char *const recorded_options[] = {
    "drop-small", "snap",   "tolerance-field", "where", "sql",
    "bbox",       "select", "source-crs",      "time",  "track-id"};

static const Request *request_of(const LayerWriter *writer) {
    return writer->reader.input->job->request;
}

static bool is_ranking(const LayerWriter *writer) {
    return request_of(writer)->solve.ranking && !writer->reader.copied;
}

zl_status layer_writer_start(LayerWriter *writer, Output *output, Error *err) {
    static const Store stores[] = {[STORE_CHOICE_UNSET] = STORE_FIELDS,
                                   [STORE_CHOICE_FIELDS] = STORE_FIELDS,
                                   [STORE_CHOICE_M] = STORE_M,
                                   [STORE_CHOICE_POINTS] = STORE_POINTS};
    const Request *request = request_of(writer);
    const LayerReader *reader = &writer->reader;
    const Store store = is_ranking(writer) ? stores[request->write.store] : STORE_NONE;
    writer->output_count = reader->copied || is_ranking(writer) ? 1 : request->solve.levels.count;
    for (unsigned level = 0; level < writer->output_count; level++) {
        char suffix[LEVEL_SUFFIX_SIZE] = "";
        if (writer->output_count > 1)
            level_suffix(&request->solve.levels, level, reader->metres, suffix);
        OutputLayer **added = &writer->outputs[level];
        TRY(reader->tracks ? tracks_add_layer(reader->tracks, output, suffix, store, added, err)
                           : output_add_layer(output, reader->layer, suffix, store, added, err));
    }
    return ZL_OK;
}

static void add_findings(Findings *sum, const Findings *more) {
    uint64_t counts[sizeof *sum / sizeof(uint64_t)], others[LENGTH(counts)];
    memcpy(counts, sum, sizeof counts);
    memcpy(others, more, sizeof others);
    for (size_t i = 0; i < LENGTH(counts); i++)
        counts[i] += others[i];
    memcpy(sum, counts, sizeof counts);
}

void layer_writer_count(LayerWriter *writer, const LayerResult *result) {
    if (writer->reader.copied)
        return;
    LayerResult *total = &writer->total;
    add_findings(&total->findings, &result->findings);
    for (unsigned level = 0; level < writer->reader.plan.level_count; level++) {
        LevelResult *sum = &total->levels[level];
        const LevelResult *more = &result->levels[level];
        sum->vertices += more->vertices;
        sum->tolerance = greater(sum->tolerance, more->tolerance);
        sum->max_error = greater(sum->max_error, more->max_error);
        sum->over_budget += more->over_budget;
        sum->dropped_paths += more->dropped_paths;
        sum->lower_bound += more->lower_bound;
    }
    total->objectives[0] = greater(total->objectives[0], result->objectives[0]);
    for (int slot = 1; slot < OBJECTIVE_COUNT; slot++)
        total->objectives[slot] += result->objectives[slot];
}

static zl_status write_layer(LayerWriter *writer, unsigned level, const Batch *batch,
                             const LayerResult *result, Error *err) {
    OutputLayer *layer = writer->outputs[level];
    const Ranks *ranks = is_ranking(writer) ? &result->ranks : NULL;
    const LevelView *cut = ranks || writer->reader.copied ? NULL : &result->levels[level].cut;
    if (writer->reader.tracks)
        return tracks_write(writer->reader.tracks, layer, batch, cut, ranks, err);
    return ranks ? output_write_ranks(layer, batch, ranks, err)
                 : output_write(layer, batch, cut, err);
}

zl_status layer_writer_write(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                             Error *err) {
    const double started = clock_seconds();
    for (unsigned level = 0; level < writer->output_count; level++)
        TRY(write_layer(writer, level, batch, result, err));
    writer->features += batch->shapes.feature_count;
    writer->vertices += batch->shapes.points.count;
    layer_writer_count(writer, result);
    writer->write_seconds += clock_seconds() - started;
    return ZL_OK;
}

static bool is_extracting(const LayerWriter *writer) {
    return request_of(writer)->solve.from_ranks;
}

const char *layer_writer_engine(const LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    return is_extracting(writer) ? reader->layer->stamp.values[META_ENGINE]
                                 : reader->method.engine->name;
}

const char *layer_writer_measure(const LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    return is_extracting(writer) ? reader->layer->stamp.values[META_MEASURE]
                                 : reader->method.measure->name;
}

static bool is_recorded(const Given *given) {
    for (size_t i = 0; i < LENGTH(recorded_options); i++)
        if (strcmp(given->name, recorded_options[i]) == 0)
            return true;
    return false;
}

/* A line for each, "name" or "name=value", after those that made the ranks. */
static zl_status stamp_options(const LayerWriter *writer, RunMetadata *stamp) {
    const Request *request = request_of(writer);
    const char *inherited = writer->reader.layer->stamp.values[META_OPTIONS];
    Text text = {0};
    if (is_extracting(writer) && inherited)
        text_add(&text, inherited);
    for (size_t i = 0; i < request->given.count; i++) {
        const Given *given = &request->given.items[i];
        if (!is_recorded(given))
            continue;
        text_add(&text, text.count ? "\n" : "");
        text_add(&text, given->name);
        text_add(&text, given->value ? "=" : "");
        for (const char *at = given->value; at && *at; at++)
            text_add_bytes(&text, *at == '\n' ? " " : at, 1);
    }
    zl_status status = text.failed ? ZL_NO_MEMORY : ZL_OK;
    if (status == ZL_OK && text.count)
        status = metadata_set(stamp, META_OPTIONS, text.items);
    free(text.items);
    return status;
}

static zl_status stamp_level(const LayerWriter *writer, unsigned level, RunMetadata *stamp) {
    const Levels *levels = &request_of(writer)->solve.levels;
    char number[NUMBER_TEXT_SIZE], asked[2 * NUMBER_TEXT_SIZE];
    number_text(levels->values[level], number);
    snprintf(asked, sizeof asked, "%s %s%s", level_kind_name(levels->kind), number,
             levels->kind == LEVELS_KEEP ? "%" : "");
    TRY(metadata_set(stamp, META_LEVEL, asked));
    number_text(lesser(layer_writer_tolerance(writer, level), ZL_NEVER), number);
    return metadata_set(stamp, META_TOLERANCE, number);
}

double layer_writer_tolerance(const LayerWriter *writer, unsigned level) {
    const LayerReader *reader = &writer->reader;
    return reader->plan.goal == GOAL_TOLERANCE && !reader->rescaled
               ? reader->plan.levels[level]
               : writer->total.levels[level].tolerance;
}

const char *layer_writer_crs(const LayerWriter *writer) {
    if (!writer->reader.metres)
        return "source";
    return writer->reader.plane ? writer->reader.plane : "auto";
}

static zl_status stamp_layer(const LayerWriter *writer, unsigned level) {
    const LayerReader *reader = &writer->reader;
    RunMetadata *stamp = output_layer_metadata(writer->outputs[level]);
    TRY(metadata_set(stamp, META_SOURCE_LAYER, reader->layer->name));
    TRY(stamp_options(writer, stamp));
    if (reader->copied)
        return ZL_OK;
    const char *const values[META_KEYS] = {[META_ENGINE] = layer_writer_engine(writer),
                                           [META_MEASURE] = layer_writer_measure(writer),
                                           [META_UNITS] = reader->metres ? "m" : "source",
                                           [META_CRS] = layer_writer_crs(writer),
                                           [META_TOPOLOGY] = topology_name(reader->topology)};
    for (MetadataKey key = 0; key < META_KEYS; key++)
        if (values[key])
            TRY(metadata_set(stamp, key, values[key]));
    return is_ranking(writer) ? ZL_OK : stamp_level(writer, level, stamp);
}

static zl_status style_levels(const LayerWriter *writer) {
    double tolerances[ZL_MAX_LEVELS];
    for (unsigned level = 0; level < writer->output_count; level++)
        tolerances[level] = layer_writer_tolerance(writer, level);
    return qgis_style_levels(&writer->reader, writer->outputs, tolerances, writer->output_count);
}

zl_status layer_writer_end(LayerWriter *writer, Error *err) {
    const double started = clock_seconds();
    if (request_of(writer)->write.qgis_style && !writer->reader.copied)
        TRY(style_levels(writer));
    for (unsigned level = 0; level < writer->output_count; level++) {
        TRY(stamp_layer(writer, level));
        TRY(output_end_layer(writer->outputs[level], err));
    }
    writer->write_seconds += clock_seconds() - started;
    return ZL_OK;
}
