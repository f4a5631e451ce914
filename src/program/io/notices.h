/* Warnings and skipped features that do not stop a run: each is listed once, with a count. */
#ifndef IO_NOTICES_H
#define IO_NOTICES_H

#include "base/memory.h"

#include <pthread.h>
#include <stdint.h>

typedef struct Notice {
    char *text;     /* one line, without passwords */
    uint64_t count; /* of features; 0 if it is not about features */
} Notice;

/* Any thread may add. Read the lists when the others have stopped. */
typedef struct Notices {
    pthread_mutex_t lock;
    LIST(Notice) warnings;
    LIST(Notice) skipped;   /* the first MAX_LISTED_SKIPS, each with layer, feature and cause */
    uint64_t skipped_count; /* all of them */
    unsigned relayed;       /* how many of the warnings are GDAL's */
    bool incomplete;        /* memory was short for one; treat the run as ZL_NO_MEMORY */
} Notices;

#define NO_NOTICES ((Notices){.lock = PTHREAD_MUTEX_INITIALIZER})

enum { MAX_LISTED_SKIPS = 1000 };

/* The counts of equal texts add up. With NULL for `notices` these two do nothing. */
void notices_add(Notices *notices, uint64_t count, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void notices_skip(Notices *notices, const char *text);

/* One of GDAL's warnings. Only the first few are kept, so that they bury none of ours. */
void notices_relay(Notices *notices, const char *message);

/* The line to show: "TEXT (3 features)". */
void notice_format(const Notice *notice, char *line, size_t size);

void notices_finish(Notices *notices);

#endif
