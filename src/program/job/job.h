/* What every command works with: the request, the threads, the report and the messages. */
#ifndef JOB_JOB_H
#define JOB_JOB_H

#include "base/clock.h"
#include "job/report.h"
#include "job/request.h"

typedef enum MessageKind { MESSAGE_INFO, MESSAGE_WARNING, MESSAGE_ERROR } MessageKind;

/* Receives a job's messages and progress. Both may be called from any thread. */
typedef struct Listener {
    void (*say)(void *context, MessageKind tone, const char *line);
    /* `share` runs from 0 to 1, or is negative if the end is not known. May be NULL. */
    void (*progress)(void *context, const char *label, double share);
    void *context;
} Listener;

typedef struct Shares Shares;

typedef struct Job {
    const Request *request;
    const char *input, *output; /* the request's, or the current pair of a batch */
    Worker *worker;             /* the pool's driver; worker_cancelled() after Ctrl-C */
    const Shares *shares;       /* under merge, the results to write; else NULL */
    Report report;
    Listener listener;
    atomic_ullong skipped; /* features under --skip-failures; they make the exit code 3 */
} Job;

/*
 * A command. ZL_INVALID is wrong usage and any other failure is exit code 1. The caller prints the
 * error and writes the report.
 */
typedef zl_status (*CommandRun)(Job *job, Error *err);

/* One line on stderr, even under --quiet, about a failure that does not end the run. */
void job_error(Job *job, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* One line for the report's "warnings" and, unless --quiet, for stderr. */
void job_warn(Job *job, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* One line of the summary on stderr, unless --quiet. */
void job_say(Job *job, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Moves the progress bar, if there is one; a NULL label takes it away. Cheap. */
void job_progress(Job *job, const char *label, double share);

/* A new entry in the report's "layers". */
Json *job_report_layer(Job *job, const char *name);

/* To the microsecond, for the report. */
double job_rounded_seconds(double seconds);

/* If the error has no message, gives it the one for its status. */
void explain_status(zl_status status, Error *err);

#endif
