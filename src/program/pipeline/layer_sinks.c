/*
 * The sinks that write each level as an output layer of its own. A table has a row for each
 * feature. Tracks turn their lines back into fixes, or into GPX.
 */
#include "io/level_batch.h"
#include "pipeline/layer_metadata.h"
#include "pipeline/qgis_style.h"

static zl_status add_layers(LayerWriter *writer, Output *output, Error *err) {
    static const RankStore stores[] = {[STORE_CHOICE_UNSET] = STORE_FIELDS,
                                       [STORE_CHOICE_FIELDS] = STORE_FIELDS,
                                       [STORE_CHOICE_M] = STORE_M,
                                       [STORE_CHOICE_POINTS] = STORE_POINTS};
    const Request *request = layer_writer_request(writer);
    const LayerReader *reader = &writer->reader;
    const RankStore store =
        layer_writer_is_ranking(writer) ? stores[request->write.store] : STORE_NONE;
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

static zl_status write_level(OutputLayer *layer, const Batch *source, const LevelResult *level,
                             Error *err) {
    if (!level->own_paths)
        return output_write(layer, source, &level->view, err);
    Batch batch = {0};
    zl_status status = batch_of_level(source, &level->view, level->part_of, &batch);
    if (status == ZL_OK)
        status = output_write(layer, &batch, NULL, err);
    batch_finish(&batch);
    return status;
}

static zl_status write_table(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                             Error *err) {
    if (writer->reader.copied)
        return output_write(writer->outputs[0], batch, NULL, err);
    if (layer_writer_is_ranking(writer))
        return output_write_ranks(writer->outputs[0], batch, &result->ranks, err);
    for (unsigned level = 0; level < writer->output_count; level++)
        TRY(write_level(writer->outputs[level], batch, &result->levels[level], err));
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
