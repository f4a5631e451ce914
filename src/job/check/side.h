/* One of the two datasets of a check, read under options of its own. */
#ifndef JOB_CHECK_SIDE_H
#define JOB_CHECK_SIDE_H

#include "job/prepare.h"

/* Starts zeroed and stays where it is. Close it whatever the status; it may then be used again. */
typedef struct Side {
    Request request; /* a shallow copy */
    Job job;
    Format format;
    Input input;
    Feed feed;
    Load load;
} Side;

/* Opens the source under `request`; with a `driver`, its points go where that format puts them. */
zl_status side_open_source(Side *side, const Job *job, const Request *request, const char *driver,
                           Fault *fault);

/* Opens an output whole, without the request's filters. */
zl_status side_open_output(Side *side, const Job *job, const Request *request, const char *path,
                           Fault *fault);

/* Reads a whole layer into `load`, in place of the last one. */
zl_status side_read(Side *side, size_t index, Fault *fault);

void side_close(Side *side);

/* Whether both paths name one file that exists. */
bool same_file(const char *a, const char *b);

#endif
