/*
 * From a request to something that can be solved: the open source, a Plan for each of its layers,
 * and Sheets of their features. All three types start zeroed, stay where they are once in use, and
 * are closed or finished whatever the status.
 */
#ifndef PIPELINE_LAYER_READER_H
#define PIPELINE_LAYER_READER_H

#include "io/source.h"
#include "job/job.h"
#include "metric/metric.h"
#include "pipeline/locked_areas.h"
#include "solve/solve.h"
#include "track/tracks.h"

typedef struct Input {
    Job *job;
    Notices notices;
    SourceOptions options;
    TrackInput *track_input;
    Source *source;
} Input;

/* Opens job->input with the request's reading options. `format` is the output's, or NULL. */
zl_status input_open(Input *input, Job *job, const Format *format, Error *err);

/* Passes the notices so far on to the job, as warnings and skipped features. Once, on success. */
zl_status input_report_notices(Input *input);

void input_close(Input *input);

Scope topology_scope(Topology topology);

/* One layer of the input and how it is to be simplified. */
typedef struct LayerReader {
    Input *input;
    size_t index;
    const Layer *layer;
    Tracks *tracks;    /* NULL for an ordinary layer */
    bool copied;       /* it holds points or no geometry, and passes through as it is */
    bool timed;        /* its sheets have time */
    bool metres;       /* errors are in metres, not in the source's units */
    const char *plane; /* the CRS in whose plane they are measured, or NULL */
    bool rescaled;     /* the levels are converted to the units of a ranked file; see ranked.h */
    Topology topology;
    int factor_field; /* -1 for none */
    Locks *locks;
    Metric *metric;
    Method method, fallback; /* without an engine if the request has none */
    Plan plan;               /* complete after layer_reader_plan() */
    Batch ahead;             /* see layer_reader_read_ahead() */
    bool is_ahead;
} LayerReader;

/* Applies the rules on CRS, engine and fields to the layer at `index`. Cheap but for tracks. */
zl_status layer_reader_open(LayerReader *reader, Input *input, size_t index, Error *err);

/* Makes the plan's metric and obstacles, unless it has them. layer_reader_free_plan() frees them
 * early. */
zl_status layer_reader_plan(LayerReader *reader, Error *err);
void layer_reader_free_plan(LayerReader *reader);

void layer_reader_close(LayerReader *reader);

/* Whether the result for a feature depends on the others. */
bool layer_reader_needs_whole_layer(const LayerReader *reader);

/* Features and the sheet that describes them. It can be used again for further features. */
typedef struct InputBatch {
    Batch batch;
    LayerGeometry geometry;
    LIST(uint8_t) locked;
    LIST(double) factor;
    Timing timing;
} InputBatch;

/* As source_start() and source_read(). */
zl_status layer_reader_start(LayerReader *reader, Error *err);
zl_status layer_reader_read(LayerReader *reader, size_t bytes, Batch *batch, Error *err);

/* Does both into `ahead`. The next layer_reader_start() does nothing, and layer_reader_read() hands
 * that over. */
zl_status layer_reader_read_ahead(LayerReader *reader, size_t bytes, Error *err);

/* Fills in the sheet for the load's batch, after layer_reader_plan(). One thread at a time for a
 * feed. */
zl_status layer_reader_describe(LayerReader *reader, InputBatch *load, Error *err);

/* All of the above for a whole layer: then feed->plan and load->sheet are ready to be solved. */
zl_status layer_reader_load(LayerReader *reader, InputBatch *load, Error *err);

void input_batch_finish(InputBatch *load);

/* Puts the feature's name in front of a fault whose text reads on after it. */
void name_feature_in_error(const Batch *batch, uint32_t feature, Error *err);

#endif
