/* What one layer of the source becomes: its layers in the output, and the figures of the work. */
#ifndef PIPELINE_LAYER_WRITER_H
#define PIPELINE_LAYER_WRITER_H

#include "io/output.h"
#include "pipeline/layer_reader.h"

/* Starts zeroed, and then gets its feed. */
typedef struct Product {
    Feed feed;
    unsigned output_count;
    OutputLayer *outputs[ZL_MAX_LEVELS];

    uint64_t features, vertices;
    size_t cells;      /* 0 unless it was solved in cells */
    SheetResult total; /* of all batches; without cuts and ranks */
    double read_seconds, solve_seconds[STAGE_COUNT], write_seconds;
} Product;

/* Adds its layers to the output. */
zl_status product_start(Product *product, Output *output, Fault *fault);

/* Appends a batch to each of them. `result` is not used if the feed is copied. */
zl_status product_write(Product *product, const Batch *batch, const SheetResult *result,
                        Fault *fault);

/* Adds a result's figures to the total, as product_write() does. */
void product_count(Product *product, const SheetResult *result);

/* After the last batch: records how each layer was made, and ends it. */
zl_status product_end(Product *product, Fault *fault);

/* As the report and the stamp have them; NULL for a ranked file that does not say. */
const char *product_engine(const Product *product);
const char *product_measure(const Product *product);

/* Where errors are measured, as --crs would say it. */
const char *product_crs(const Product *product);

/* The level's, or the largest that its budget needed. */
double product_tolerance(const Product *product, unsigned level);

#endif
