/* One of the two datasets of a check, read under options of its own. */
#ifndef COMMANDS_CHECK_DATASET_H
#define COMMANDS_CHECK_DATASET_H

#include "pipeline/layer_reader.h"

/* Starts zeroed and stays where it is. Close it whatever the status; it may then be used again. */
typedef struct Side {
    Request request; /* a shallow copy */
    const char *layers[2];
    Job job;
    Format format;
    Input input;
    LayerReader reader;
    InputBatch load;
} Side;

/* Opens the source under `request`; with a `driver`, its points go where that format puts them. */
zl_status side_open_source(Side *side, const Job *job, const Request *request, const char *driver,
                           Error *err);

typedef struct Wanted {
    const char *path;
    const char *layer; /* NULL for all */
    bool ranked;       /* ranks are taken out of the fields or M, into Batch.error */
    bool fixes;        /* it holds points that are fixes, though its type does not say points */
} Wanted;

/* Opens an output without the request's filters. */
zl_status side_open_output(Side *side, const Job *job, const Request *request, Wanted wanted,
                           Error *err);

/* Opens a layer as `feed`, which takes it as tracks where simplify would. Once. */
zl_status side_choose(Side *side, size_t index, Error *err);

/* Reads the whole feed into `load`. */
zl_status side_read(Side *side, Error *err);

/* In place of those two: reads a layer's features as they are, never as tracks. */
zl_status side_read_plain(Side *side, size_t index, Error *err);

void side_close(Side *side);

/* Whether both paths name one file that exists. */
bool same_file(const char *a, const char *b);

#endif
