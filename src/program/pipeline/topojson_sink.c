/* Keeps every level of every layer in memory, since arcs can be shared only when all are known. */
#include "pipeline/topojson_sink.h"

#include "io/crs.h"
#include "io/level_batch.h"
#include "io/topojson.h"

static Batch *batch_at(const TopoJsonFiles *files, const LayerWriter *writer, unsigned level) {
    return &files->batches[level * files->count + (size_t)(writer - files->writers)];
}

static zl_status begin(LayerWriter *writer, Output *output, Error *err) {
    TopoJsonFiles *files = writer->sink_state;
    const Layer *layer = field_rules_layer(&writer->reader.rules, writer->reader.layer);
    const Request *request = layer_writer_request(writer);
    writer->output_count = files->level_count;
    for (unsigned level = 0; level < files->level_count; level++) {
        char suffix[LEVEL_SUFFIX_SIZE] = "";
        if (files->level_count > 1)
            level_suffix(&request->solve.levels, level, writer->reader.metres, suffix);
        batch_at(files, writer, level)->layer = layer;
        TRY(output_add_object(output, &files->files[level], layer->name, suffix,
                              &writer->outputs[level], err));
    }
    return ZL_OK;
}

static zl_status gather(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                        Error *err) {
    const TopoJsonFiles *files = writer->sink_state;
    if (batch->shapes.z.count || batch->shapes.m.count)
        notices_add(&writer->reader.input->notices, 0,
                    "layer '%s' loses its %s, which TopoJSON's readers do not take",
                    batch->layer->name,
                    !batch->shapes.m.count  ? "Z"
                    : batch->shapes.z.count ? "Z and M"
                                            : "M");
    for (unsigned level = 0; level < files->level_count; level++) {
        Batch *kept = batch_at(files, writer, level);
        TRY(writer->reader.copied
                ? batch_append(kept, batch)
                : layer_writer_level(writer, batch, &result->levels[level], kept, err));
    }
    return ZL_OK;
}

/* Decimal grids are nested, so the finest of the layers' holds them all. 0 if one has none. */
static double common_scale(const TopoJsonFiles *files, unsigned level) {
    double scale = 0;
    for (const LayerWriter *writer = files->writers; writer < files->writers + files->count;
         writer++) {
        const double own = writer->total.levels[level].rounding.scale;
        if (writer->reader.copied || writer->vertices == 0)
            continue;
        if (own == 0)
            return 0;
        scale = greater(scale, own);
    }
    return scale;
}

static zl_status end(LayerWriter *writer, Error *err) {
    TopoJsonFiles *files = writer->sink_state;
    if (++files->ended < files->count)
        return ZL_OK;
    for (unsigned level = 0; level < files->level_count; level++)
        TRY(topojson_write(files->files[level], batch_at(files, files->writers, level),
                           files->count, files->crs, common_scale(files, level),
                           writer->reader.input->job->worker->cancel, err));
    return ZL_OK;
}

static const LayerSink topojson_sink = {
    .needs_whole_layer = true, .begin = begin, .write = gather, .end = end};

static zl_status check_request(const Request *request, Error *err) {
    if (request->solve.ranking)
        return FAIL(err, ZL_INVALID,
                    "TopoJSON has no place for ranks; rank to a GeoPackage, and extract TopoJSON "
                    "from that");
    if (request_may_use_cells(request))
        return FAIL(err, ZL_INVALID,
                    "TopoJSON needs all arcs in memory; leave out --memory, --cell-size and "
                    "--shard, or write another format");
    if (request->write.layer_options.count || request->write.dataset_options.count)
        return FAIL(err, ZL_INVALID,
                    "TopoJSON takes no --lco or --dsco; set its grid with --precision");
    return ZL_OK;
}

zl_status topojson_files_open(TopoJsonFiles *files, LayerWriter *writers, size_t count,
                              Error *err) {
    const Request *request = layer_writer_request(writers);
    TRY(check_request(request, err));
    *files = (TopoJsonFiles){
        .writers = writers, .count = count, .level_count = request->solve.levels.count};
    const Layer *first = NULL;
    for (LayerWriter *writer = writers; writer < writers + count; writer++) {
        const Layer *layer = writer->reader.layer;
        if (writer->reader.tracks)
            return FAIL(err, ZL_INVALID,
                        "layer %s holds tracks, whose times TopoJSON cannot keep; write GeoJSON or "
                        "a GeoPackage",
                        layer->name);
        first = first || layer->type == wkbNone ? first : layer;
        if (layer->type != wkbNone && !crs_is_same(first->crs, layer->crs))
            return FAIL(err, ZL_FAILED,
                        "TopoJSON has one CRS, but layers %s and %s differ; add --to-crs",
                        first->name, layer->name);
        writer->sink = &topojson_sink;
        writer->sink_state = files;
    }
    files->crs = first ? first->crs : NULL;
    files->batches = NEW_ZEROED(Batch, count * files->level_count);
    return files->batches ? ZL_OK : ZL_NO_MEMORY;
}

void topojson_files_finish(TopoJsonFiles *files) {
    for (size_t k = 0; files->batches && k < files->count * files->level_count; k++)
        batch_finish(&files->batches[k]);
    free(files->batches);
    *files = (TopoJsonFiles){0};
}
