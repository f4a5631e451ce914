/* Passes a job's messages and progress to its listener, and keeps the warnings in its report. */
#include "job/job.h"

#include <stdarg.h>
#include <stdio.h>

static void send_message(Job *job, MessageKind tone, const char *format, va_list arguments) {
    Error line;
    vsnprintf(line.text, sizeof line.text, format, arguments);
    Report *report = &job->report;
    if (tone == MESSAGE_WARNING)
        report_string(report, report_list(report, report->root, "warnings"), NULL, line.text);
    if (tone == MESSAGE_ERROR || !job->request->quiet)
        job->listener.say(job->listener.context, tone, line.text);
}

void job_error(Job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    send_message(job, MESSAGE_ERROR, format, arguments);
    va_end(arguments);
}

void job_warn(Job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    send_message(job, MESSAGE_WARNING, format, arguments);
    va_end(arguments);
}

void job_say(Job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    send_message(job, MESSAGE_INFO, format, arguments);
    va_end(arguments);
}

void job_progress(Job *job, const char *label, double share) {
    if (job->listener.progress)
        job->listener.progress(job->listener.context, label, share);
}

Json *job_report_layer(Job *job, const char *name) {
    Report *report = &job->report;
    Json *layer = report_object(report, report_list(report, report->root, "layers"), NULL);
    report_string(report, layer, "name", name);
    report_string(report, layer, "input", job->input);
    return layer;
}

double job_rounded_seconds(double seconds) {
    return round(seconds * 1e6) / 1e6;
}

void explain_status(zl_status status, Error *err) {
    if (err->text[0])
        return;
    if (status == ZL_NO_MEMORY)
        error_format(err, "out of memory; free some, or give --memory a limit");
    else
        error_format(err, "%s", zl_status_text(status));
}
