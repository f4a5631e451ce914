/* What one layer of the source becomes: its layers in the output, and the figures of the work. */
#ifndef PIPELINE_LAYER_WRITER_H
#define PIPELINE_LAYER_WRITER_H

#include "io/output.h"
#include "pipeline/layer_reader.h"

/* Starts zeroed, and then gets its feed. */
typedef struct LayerWriter {
    LayerReader reader;
    unsigned output_count;
    OutputLayer *outputs[ZL_MAX_LEVELS];

    uint64_t features, vertices;
    size_t cells;      /* 0 unless it was solved in cells */
    LayerResult total; /* of all batches; without cuts and ranks */
    double read_seconds, solve_seconds[STAGE_COUNT], write_seconds;
} LayerWriter;

/* Adds its layers to the output. */
zl_status layer_writer_start(LayerWriter *writer, Output *output, Error *err);

/* Appends a batch to each of them. `result` is not used if the feed is copied. */
zl_status layer_writer_write(LayerWriter *writer, const Batch *batch, const LayerResult *result,
                             Error *err);

/* Adds a result's figures to the total, as layer_writer_write() does. */
void layer_writer_count(LayerWriter *writer, const LayerResult *result);

/* After the last batch: records how each layer was made, and ends it. */
zl_status layer_writer_end(LayerWriter *writer, Error *err);

/* As the report and the stamp have them; NULL for a ranked file that does not say. */
const char *layer_writer_engine(const LayerWriter *writer);
const char *layer_writer_measure(const LayerWriter *writer);

/* Where errors are measured, as --crs would say it. */
const char *layer_writer_crs(const LayerWriter *writer);

/* The level's, or the largest that its budget needed. */
double layer_writer_tolerance(const LayerWriter *writer, unsigned level);

#endif
