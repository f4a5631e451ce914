/*
 * The JSON report. Any thread may add to it. No call fails: once memory has been short, additions
 * are ignored (a NULL parent is fine) and report_text() says so.
 */
#ifndef JOB_REPORT_H
#define JOB_REPORT_H

#include "base/status.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct json_object Json;

typedef struct Report {
    Json *root;
    pthread_mutex_t lock;
    bool incomplete;
} Report;

void report_init(Report *report);
void report_finish(Report *report);

/*
 * Each sets `key` in the object `parent` or, with a NULL key, appends to the list `parent`. The
 * first two return what is already under the key, if anything is. Strings lose their passwords.
 */
Json *report_object(Report *report, Json *parent, const char *key);
Json *report_list(Report *report, Json *parent, const char *key);
void report_string(Report *report, Json *parent, const char *key, const char *value);
void report_count(Report *report, Json *parent, const char *key, uint64_t value);
void report_number(Report *report, Json *parent, const char *key, double value);
void report_flag(Report *report, Json *parent, const char *key, bool value);

/* The whole report, which lasts until it changes; NULL if memory was short at any time. */
const char *report_text(Report *report);

#endif
