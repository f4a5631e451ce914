/* Threads whose work is cancelled when its time is up, or when that of the job is. */
#ifndef COMMANDS_COMPARE_TIME_LIMIT_H
#define COMMANDS_COMPARE_TIME_LIMIT_H

#include "base/pool.h"

#include <pthread.h>

/* Starts zeroed and stays where it is; finish it whatever the status. */
typedef struct Stopwatch {
    Pool *pool;
    const Worker *parent;
    atomic_bool cancel, stopped;
    double deadline;
    pthread_t watcher;
} Stopwatch;

/* It gets as many threads as `parent` has. */
zl_status stopwatch_init(Stopwatch *stopwatch, const Worker *parent);
void stopwatch_finish(Stopwatch *stopwatch);

/* `seconds` may be infinite. After a start that succeeds, stop it. */
zl_status stopwatch_start(Stopwatch *stopwatch, double seconds);
void stopwatch_stop(Stopwatch *stopwatch);

#endif
