/* One of the two datasets of a check, read under options of its own. */
#ifndef COMMANDS_CHECK_DATASET_H
#define COMMANDS_CHECK_DATASET_H

#include "pipeline/layer_reader.h"

/*
 * Starts zeroed and stays where it is. Close it whatever the status; it may then be used again.
 * Opening a dataset costs time for each of its layers, so one that is opened again in the same way
 * without having been closed is only released.
 */
typedef struct CheckedDataset {
    Request request; /* a shallow copy */
    const char *layers[2];
    char *opened_as; /* the path and options, if it may be used again */
    char *texts[4];  /* copies of the options that the open source borrows */
    Job job;
    Format format;
    Input input;
    LayerReader reader;
    InputBatch loaded;
} CheckedDataset;

/* Opens the source under `request`; with a `driver`, its points go where that format puts them. */
zl_status checked_open_source(CheckedDataset *dataset, const Job *job, const Request *request,
                              const char *driver, Error *err);

/* Which part of an output to open, and how. */
typedef struct OutputChoice {
    const char *path;
    const char *layer; /* NULL for all */
    bool ranked;       /* ranks are taken out of the fields or M, into Batch.error */
    bool fixes;        /* it holds points that are fixes, though its type does not say points */
    const Tracks *kept_from; /* the source's tracks, if its rows are fixes of those */
} OutputChoice;

/* Opens an output without the request's filters. */
zl_status checked_open_output(CheckedDataset *dataset, const Job *job, const Request *request,
                              OutputChoice choice, Error *err);

/* Opens a layer as `reader`, which takes it as tracks where simplify would. Call it once. */
zl_status checked_choose_layer(CheckedDataset *dataset, size_t index, Error *err);

/* Reads the whole chosen layer into `loaded`. */
zl_status checked_read(CheckedDataset *dataset, Error *err);

/* In place of those two: reads a layer's features as they are, never as tracks. */
zl_status checked_read_plain(CheckedDataset *dataset, size_t index, Error *err);

/* Frees the chosen layer and what was read of it. */
void checked_release(CheckedDataset *dataset);

void checked_close(CheckedDataset *dataset);

/* Whether both paths name one file that exists. */
bool same_file(const char *a, const char *b);

#endif
