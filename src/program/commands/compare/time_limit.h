/* Threads whose work is cancelled when its time is up, or when that of the job is. */
#ifndef COMMANDS_COMPARE_TIME_LIMIT_H
#define COMMANDS_COMPARE_TIME_LIMIT_H

#include "base/pool.h"

#include <pthread.h>

/* Starts zeroed and stays where it is; finish it whatever the status. */
typedef struct TimeLimit {
    Pool *pool;
    const Worker *parent;
    atomic_bool cancel, stopped;
    double deadline;
    pthread_t watcher;
} TimeLimit;

/* It gets as many threads as `parent` has. */
zl_status time_limit_init(TimeLimit *limit, const Worker *parent);
void time_limit_finish(TimeLimit *limit);

/* `seconds` may be infinite. After a start that succeeds, stop it. */
zl_status time_limit_start(TimeLimit *limit, double seconds);
void time_limit_stop(TimeLimit *limit);

#endif
