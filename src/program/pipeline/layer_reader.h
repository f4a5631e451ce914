/*
 * One layer of an input, with the Plan by which it is solved and the batches that are read from it.
 * Both types start zeroed, must not be moved once in use, and are closed whatever the status.
 */
#ifndef PIPELINE_LAYER_READER_H
#define PIPELINE_LAYER_READER_H

#include "metric/metric.h"
#include "pipeline/field_rules.h"
#include "pipeline/input.h"
#include "pipeline/locked_areas.h"
#include "pipeline/small_parts.h"
#include "solve/solve.h"

Scope topology_scope(Topology topology);

/* One layer of the input and how it is to be simplified. */
typedef struct LayerReader {
    Input *input;
    size_t index;
    const Layer *layer;
    Tracks *tracks;    /* NULL for an ordinary layer */
    bool copied;       /* it holds points or no geometry, and passes through as it is */
    bool timed;        /* its vertices have times */
    bool metres;       /* errors are in metres, not in the source's units */
    const char *plane; /* the CRS in whose plane they are measured, or NULL */
    bool rescaled; /* the levels are converted to the units of a ranked file; see ranked_input.h */
    Topology topology;
    int factor_field; /* -1 for none */
    FieldRules rules;
    SmallParts small_parts; /* of the batches that have been described */
    Locks *locks;
    Metric *metric;
    Method method, fallback; /* without an engine if the request has none */
    Plan plan;               /* complete after layer_reader_plan() */
    Batch ahead;             /* see layer_reader_read_ahead() */
    bool is_ahead;
} LayerReader;

/* Checks the options against the layer at `index`. It reads features only if they are fixes. */
zl_status layer_reader_open(LayerReader *reader, Input *input, size_t index, Error *err);

/* Completes the plan with its metric and obstacles, unless it has them, and frees those again. */
zl_status layer_reader_plan(LayerReader *reader, Error *err);
void layer_reader_free_plan(LayerReader *reader);

void layer_reader_close(LayerReader *reader);

/* Whether the result for a feature depends on the others. */
bool layer_reader_needs_whole_layer(const LayerReader *reader);

/* Features, and their geometry as the solver takes it. It can be reused for the next batch. */
typedef struct InputBatch {
    Batch batch;
    LayerGeometry geometry;
    LIST(uint8_t) locked;
    LIST(double) factor;
    LIST(uint32_t) group;
    LIST(uint8_t) selected;
    TrackTiming timing;
} InputBatch;

/* As source_start() and source_read(). */
zl_status layer_reader_start(LayerReader *reader, Error *err);
zl_status layer_reader_read(LayerReader *reader, size_t bytes, Batch *batch, Error *err);

/*
 * Reads the rest of the layer on two threads, since filling fresh memory costs as much as decoding.
 * Unless `label` is NULL, it moves the progress bar.
 */
zl_status layer_reader_read_whole(LayerReader *reader, const char *label, Batch *batch, Error *err);

/* Starts the layer and reads into `ahead`, which the next start and read then hand over. */
zl_status layer_reader_read_ahead(LayerReader *reader, size_t bytes, Error *err);

/* Fills in load->geometry from load->batch. The plan must be complete. One thread at a time. */
zl_status layer_reader_describe(LayerReader *reader, InputBatch *load, Error *err);

/* Plans, reads and describes a whole layer, which is then ready to be solved. */
zl_status layer_reader_load(LayerReader *reader, InputBatch *load, Error *err);

void input_batch_finish(InputBatch *load);

/* Puts the feature's name in front of a message such as "has a ring that is open". */
void name_feature_in_error(const Batch *batch, uint32_t feature, Error *err);

#endif
