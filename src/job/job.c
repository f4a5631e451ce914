#include "job/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

void job_warn(Job *job, const char *format, ...) {
    Fault line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text, sizeof line.text, format, arguments);
    va_end(arguments);
    Report *report = &job->report;
    report_string(report, report_list(report, report->root, "warnings"), NULL, line.text);
    job->listener.say(job->listener.context, true, line.text);
}

void job_say(Job *job, const char *format, ...) {
    if (job->request->quiet)
        return;
    Fault line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text, sizeof line.text, format, arguments);
    va_end(arguments);
    job->listener.say(job->listener.context, false, line.text);
}

void job_progress(Job *job, const char *label, double share) {
    if (job->listener.progress)
        job->listener.progress(job->listener.context, label, share);
}

Json *job_report_layer(Job *job, const char *name) {
    Report *report = &job->report;
    Json *layer = report_object(report, report_list(report, report->root, "layers"), NULL);
    report_string(report, layer, "name", name);
    return layer;
}

double job_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
