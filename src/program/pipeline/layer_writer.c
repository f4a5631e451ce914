/* Hands a layer's results to its sink, and adds up their figures for the summary. */
#include "pipeline/layer_writer.h"

#include "pipeline/height_error.h"

#include <string.h>

zl_status layer_writer_start(LayerWriter *writer, Output *output, Error *err) {
    if (!writer->sink)
        writer->sink = writer->reader.tracks ? &track_sink : &table_sink;
    writer->output_count = writer->reader.copied || layer_writer_is_ranking(writer)
                               ? 1
                               : layer_writer_request(writer)->solve.levels.count;
    return writer->sink->begin(writer, output, err);
}

static void add_findings(Findings *sum, const Findings *more) {
    uint64_t counts[sizeof *sum / sizeof(uint64_t)], others[LENGTH(counts)];
    memcpy(counts, sum, sizeof counts);
    memcpy(others, more, sizeof others);
    for (size_t i = 0; i < LENGTH(counts); i++)
        counts[i] += others[i];
    memcpy(sum, counts, sizeof counts);
}

static void add_rounding(RoundingResult *sum, const RoundingResult *more) {
    sum->scale = greater(sum->scale, more->scale);
    sum->movement = greater(sum->movement, more->movement);
    sum->collapsed_paths += more->collapsed_paths;
    sum->emptied_features += more->emptied_features;
    sum->thinned_features += more->thinned_features;
    sum->repaired_features += more->repaired_features;
}

static void add_features(FeatureCounts *sum, const FeatureCounts *more) {
    sum->left += more->left;
    sum->dropped += more->dropped;
    sum->merged += more->merged;
    sum->joined += more->joined;
    sum->reversed += more->reversed;
    sum->dirty += more->dirty;
    sum->area += more->area;
    sum->moved_area += more->moved_area;
}

zl_status layer_writer_level(const LayerWriter *writer, const Batch *source,
                             const LevelResult *level, Batch *batch, Error *err) {
    return field_rules_level(&writer->reader.rules, source, level, batch, err);
}

void layer_writer_count(LayerWriter *writer, const LayerResult *result) {
    if (writer->reader.copied)
        return;
    LayerResult *total = &writer->total;
    add_findings(&total->findings, &result->findings);
    total->snap = greater(total->snap, result->snap);
    total->advised_snap = greater(total->advised_snap, result->advised_snap);
    for (unsigned level = 0; level == 0 || level < writer->reader.plan.level_count; level++) {
        LevelResult *sum = &total->levels[level];
        const LevelResult *more = &result->levels[level];
        sum->vertices += more->vertices;
        sum->tolerance = greater(sum->tolerance, more->tolerance);
        sum->max_error = greater(sum->max_error, more->max_error);
        sum->over_budget += more->over_budget;
        sum->least_vertices =
            more->least_vertices > sum->least_vertices ? more->least_vertices : sum->least_vertices;
        sum->parted_area += more->parted_area;
        sum->dropped_paths += more->dropped_paths;
        sum->lower_bound += more->lower_bound;
        sum->reshaping.restrained += more->reshaping.restrained;
        sum->reshaping.unmoved += more->reshaping.unmoved;
        sum->reshaping.inexact += more->reshaping.inexact;
        add_features(&sum->features, &more->features);
        add_rounding(&sum->rounding, &more->rounding);
    }
    total->objectives[0] = greater(total->objectives[0], result->objectives[0]);
    for (int slot = 1; slot < OBJECTIVE_COUNT; slot++)
        total->objectives[slot] += result->objectives[slot];
}

static void measure_heights(LayerWriter *writer, const LayerResult *result) {
    writer->has_heights = true;
    if (writer->reader.copied || layer_writer_is_ranking(writer))
        return;
    for (unsigned level = 0; level < writer->reader.plan.level_count; level++) {
        const LevelResult *own = &result->levels[level];
        if (!own->own_paths && own->view.shapes && own->view.shapes->z.count > 0)
            writer->height_errors[level] =
                greater(writer->height_errors[level], level_height_error(&own->view));
    }
}

zl_status layer_writer_write(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                             Error *err) {
    const double started = clock_seconds();
    TRY(writer->sink->write(writer, batch, result, err));
    writer->features += batch->shapes.feature_count;
    writer->vertices += batch->shapes.points.count;
    layer_writer_count(writer, result);
    if (batch->shapes.z.count > 0)
        measure_heights(writer, result);
    writer->write_seconds += clock_seconds() - started;
    return ZL_OK;
}

const char *layer_writer_engine(const LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    return layer_writer_request(writer)->solve.from_ranks
               ? reader->layer->run_metadata.values[META_ENGINE]
               : reader->method.engine->name;
}

const char *layer_writer_measure(const LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    return layer_writer_request(writer)->solve.from_ranks
               ? reader->layer->run_metadata.values[META_MEASURE]
               : reader->method.measure->name;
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

zl_status layer_writer_end(LayerWriter *writer, Error *err) {
    const double started = clock_seconds();
    TRY(writer->sink->end(writer, err));
    writer->write_seconds += clock_seconds() - started;
    return ZL_OK;
}
