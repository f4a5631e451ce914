/* What one layer of the source becomes: its place in the output, and the figures of the work. */
#ifndef PIPELINE_LAYER_WRITER_H
#define PIPELINE_LAYER_WRITER_H

#include "io/output.h"
#include "pipeline/layer_reader.h"

typedef struct LayerWriter LayerWriter;

/*
 * A kind of output for one layer. It is given all levels of a batch at once, and need not be a
 * GDAL driver. Its functions are called by one thread at a time.
 */
typedef struct LayerSink {
    bool needs_whole_layer; /* it must get the layer as one batch */

    /* Makes the writer's `outputs`. It runs before the long work, so it should refuse here. */
    zl_status (*begin)(LayerWriter *writer, Output *output, Error *err);
    /* `result` is not used if the layer is only copied. */
    zl_status (*write)(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                       Error *err);
    zl_status (*end)(LayerWriter *writer, Error *err);
} LayerSink;

extern const LayerSink table_sink, track_sink;

/* Starts zeroed, and then has its reader opened. */
struct LayerWriter {
    LayerReader reader;
    const LayerSink *sink; /* unless the command sets it, that of tracks or of a table */
    void *sink_state;      /* what the command has made for its own sink */
    Layer multi_layer;     /* the reader's with a multi-type, if rounding may split polygons */
    unsigned output_count; /* one for each level; ranks and copies have one */
    OutputLayer *outputs[ZL_MAX_LEVELS];

    uint64_t features, vertices;
    size_t cells;      /* 0 unless it was solved in cells */
    LayerResult total; /* the counts of all batches, without their geometry */
    bool has_heights;
    double height_errors[ZL_MAX_LEVELS]; /* the largest; 0 where a level has paths of its own */
    double read_seconds, solve_seconds[STAGE_COUNT], write_seconds;
};

static inline const Request *layer_writer_request(const LayerWriter *writer) {
    return writer->reader.input->job->request;
}

static inline bool layer_writer_is_ranking(const LayerWriter *writer) {
    return layer_writer_request(writer)->solve.ranking && !writer->reader.copied;
}

/* These three call the sink, and count the work and its time. */
zl_status layer_writer_start(LayerWriter *writer, Output *output, Error *err);
zl_status layer_writer_write(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                             Error *err);
zl_status layer_writer_end(LayerWriter *writer, Error *err);

/* Appends the features of one level of `source`, with their geometry there, to `batch`. */
zl_status layer_writer_level(const LayerWriter *writer, const Batch *source,
                             const LevelResult *level, Batch *batch, Error *err);

/* Adds a result's figures to the total, as layer_writer_write() does. */
void layer_writer_count(LayerWriter *writer, const LayerResult *result);

/* As the report and the metadata name them; NULL for a ranked file that does not say. */
const char *layer_writer_engine(const LayerWriter *writer);
const char *layer_writer_measure(const LayerWriter *writer);

/* Where errors are measured, as --crs would say it. */
const char *layer_writer_crs(const LayerWriter *writer);

/* The level's tolerance, or the largest that its budget needed. */
double layer_writer_tolerance(const LayerWriter *writer, unsigned level);

#endif
