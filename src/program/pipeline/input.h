/* One input of a command, opened with the request's options. */
#ifndef PIPELINE_INPUT_H
#define PIPELINE_INPUT_H

#include "io/source.h"
#include "job/job.h"
#include "metric/metric.h"
#include "track/tracks.h"

/* It must not be moved once it is open. Close it whatever the status. */
typedef struct Input {
    Job *job;
    Notices notices;
    SourceOptions options;
    TrackInput *track_input;
    Source *source;
    /* The inputs that go to one output, this one among them. An option may fit just one of them. */
    const struct Input *together;
    size_t together_count;
    bool has_closed_partners; /* others go to that output too, but are not open */
    /* That of the last layer to be finished, since the next most likely has the same CRS. */
    _Atomic(Metric *) spare_metric;
} Input;

/* Opens job->input with the request's reading options. `format` is the output's, or NULL. */
zl_status input_open(Input *input, Job *job, const Format *format, Error *err);

typedef bool LayerTest(const Input *input, const Layer *layer, const void *context);

/* False if the test is known to fail for every layer of the inputs that go together. */
bool input_any_layer(const Input *input, LayerTest *test, const void *context);

/* Passes the notices so far on to the job, as warnings and skipped features. Once, on success. */
zl_status input_report_notices(Input *input);

void input_close(Input *input);

#endif
