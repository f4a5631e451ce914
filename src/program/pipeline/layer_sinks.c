/*
 * The sinks that write each level as an output layer of its own. A table has a row for each
 * feature. Tracks turn their lines back into fixes, or into GPX.
 */
#include "io/level_batch.h"
#include "pipeline/layer_metadata.h"
#include "pipeline/qgis_style.h"
#include "solve/precision.h"

static const Layer *written_layer(LayerWriter *writer) {
    const LayerReader *reader = &writer->reader;
    const Layer *layer = field_rules_layer(&reader->rules, reader->layer);
    if (!precision_is_set(&reader->plan.precision) ||
        wkbFlatten(reader->layer->type) != wkbPolygon ||
        !reader->input->options.format->traits->strict_type)
        return layer;
    writer->multi_layer = layer_with_multi_type(layer);
    return &writer->multi_layer;
}

static zl_status add_layers(LayerWriter *writer, Output *output, Error *err) {
    static const RankStore stores[] = {[STORE_CHOICE_UNSET] = STORE_FIELDS,
                                       [STORE_CHOICE_FIELDS] = STORE_FIELDS,
                                       [STORE_CHOICE_M] = STORE_M,
                                       [STORE_CHOICE_POINTS] = STORE_POINTS};
    const Request *request = layer_writer_request(writer);
    const LayerReader *reader = &writer->reader;
    const RankStore store =
        layer_writer_is_ranking(writer) ? stores[request->write.store] : STORE_NONE;
    const Layer *layer = written_layer(writer);
    for (unsigned level = 0; level < writer->output_count; level++) {
        char suffix[LEVEL_SUFFIX_SIZE] = "";
        if (writer->output_count > 1)
            level_suffix(&request->solve.levels, level, reader->metres, suffix);
        OutputLayer **added = &writer->outputs[level];
        TRY(reader->tracks ? tracks_add_layer(reader->tracks, output, suffix, store, added, err)
                           : output_add_layer(output, layer, suffix, store, added, err));
    }
    return ZL_OK;
}

/* Ranks are written as the one level that has every vertex. */
static zl_status write_level(LayerWriter *writer, unsigned level, const Batch *source,
                             const LayerResult *result, Error *err) {
    OutputLayer *layer = writer->outputs[level];
    const LevelResult *own = &result->levels[level];
    const bool ranking = layer_writer_is_ranking(writer);
    if (!own->own_paths)
        return ranking ? output_write_ranks(layer, source, &result->ranks, err)
                       : output_write(layer, source, &own->view, err);
    Batch batch = {0};
    zl_status status = layer_writer_level(writer, source, own, &batch, err);
    const Ranks ranks = {&batch.shapes, result->ranks.error, result->ranks.rank};
    if (status == ZL_OK)
        status = ranking ? output_write_ranks(layer, &batch, &ranks, err)
                         : output_write(layer, &batch, NULL, err);
    batch_finish(&batch);
    return status;
}

static zl_status write_table(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                             Error *err) {
    if (writer->reader.copied)
        return output_write(writer->outputs[0], batch, NULL, err);
    for (unsigned level = 0; level < writer->output_count; level++)
        TRY(write_level(writer, level, batch, result, err));
    return ZL_OK;
}

static zl_status write_tracks(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                              Error *err) {
    const Ranks *ranks = layer_writer_is_ranking(writer) ? &result->ranks : NULL;
    for (unsigned level = 0; level < writer->output_count; level++)
        TRY(tracks_write(writer->reader.tracks, writer->outputs[level], batch,
                         ranks || writer->reader.copied ? NULL : &result->levels[level].view, ranks,
                         err));
    return ZL_OK;
}

static zl_status style_levels(const LayerWriter *writer) {
    double tolerances[ZL_MAX_LEVELS];
    for (unsigned level = 0; level < writer->output_count; level++)
        tolerances[level] = layer_writer_tolerance(writer, level);
    return qgis_style_levels(&writer->reader, writer->outputs, tolerances, writer->output_count);
}

static zl_status end_layers(LayerWriter *writer, Error *err) {
    if (layer_writer_request(writer)->write.qgis_style && !writer->reader.copied)
        TRY(style_levels(writer));
    for (unsigned level = 0; level < writer->output_count; level++) {
        TRY(record_run(writer, level));
        TRY(output_end_layer(writer->outputs[level], err));
    }
    return ZL_OK;
}

const LayerSink table_sink = {.begin = add_layers, .write = write_table, .end = end_layers};
const LayerSink track_sink = {.begin = add_layers, .write = write_tracks, .end = end_layers};
