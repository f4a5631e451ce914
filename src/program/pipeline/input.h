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
    /* That of the last layer to be finished, since the next most likely has the same CRS. */
    _Atomic(Metric *) spare_metric;
} Input;

/* Opens job->input with the request's reading options. `format` is the output's, or NULL. */
zl_status input_open(Input *input, Job *job, const Format *format, Error *err);

/* Passes the notices so far on to the job, as warnings and skipped features. Once, on success. */
zl_status input_report_notices(Input *input);

void input_close(Input *input);

#endif
