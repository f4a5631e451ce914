/*
 * From a request to something that can be solved: the open source, a Plan for each of its layers,
 * and Sheets of their features. All three types start zeroed, stay where they are once in use, and
 * are closed or finished whatever the status.
 */
#ifndef PIPELINE_LAYER_READER_H
#define PIPELINE_LAYER_READER_H

#include "io/source.h"
#include "job/job.h"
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
zl_status input_open(Input *input, Job *job, const Format *format, Fault *fault);

/* Passes the notices so far on to the job, as warnings and skipped features. Once, on success. */
zl_status input_tell(Input *input);

void input_close(Input *input);

Scope topology_scope(Topology topology);

/* One layer of the input and how it is to be simplified. */
typedef struct Feed {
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
    Method method, fallback; /* without an engine if the request has none */
    Plan plan;               /* complete after feed_plan() */
    Batch ahead;             /* see feed_read_ahead() */
    bool is_ahead;
} Feed;

/* Applies the rules on CRS, engine and fields to the layer at `index`. Cheap but for tracks. */
zl_status feed_open(Feed *feed, Input *input, size_t index, Fault *fault);

/* Makes the plan's metric and obstacles, unless it has them. feed_unplan() frees them early. */
zl_status feed_plan(Feed *feed, Fault *fault);
void feed_unplan(Feed *feed);

void feed_close(Feed *feed);

/* Whether the result for a feature depends on the others. */
bool feed_needs_whole_layer(const Feed *feed);

/* Features and the sheet that describes them. It can be used again for further features. */
typedef struct Load {
    Batch batch;
    Sheet sheet;
    LIST(uint8_t) locked;
    LIST(double) factor;
    Timing timing;
} Load;

/* As source_start() and source_read(). */
zl_status feed_start(Feed *feed, Fault *fault);
zl_status feed_read(Feed *feed, size_t bytes, Batch *batch, Fault *fault);

/* Does both into `ahead`. The next feed_start() does nothing, and feed_read() hands that over. */
zl_status feed_read_ahead(Feed *feed, size_t bytes, Fault *fault);

/* Fills in the sheet for the load's batch, after feed_plan(). One thread at a time for a feed. */
zl_status feed_sheet(Feed *feed, Load *load, Fault *fault);

/* All of the above for a whole layer: then feed->plan and load->sheet are ready to be solved. */
zl_status feed_load(Feed *feed, Load *load, Fault *fault);

void load_finish(Load *load);

/* Puts the feature's name in front of a fault whose text reads on after it. */
void blame_feature(const Batch *batch, uint32_t feature, Fault *fault);

#endif
