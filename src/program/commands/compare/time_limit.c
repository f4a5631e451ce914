#include "commands/compare/time_limit.h"

#include "job/job.h"

#include <time.h>

zl_status stopwatch_init(Stopwatch *stopwatch, const Worker *parent) {
    stopwatch->parent = parent;
    return pool_create(worker_count(parent), &stopwatch->cancel, &stopwatch->pool);
}

void stopwatch_finish(Stopwatch *stopwatch) {
    pool_destroy(stopwatch->pool);
}

/* A signal handler can only set the parent's flag, so that has to be polled. */
static void *watch(void *context) {
    Stopwatch *stopwatch = context;
    while (!stopwatch->stopped) {
        if (worker_cancelled(stopwatch->parent) || clock_seconds() > stopwatch->deadline)
            stopwatch->cancel = true;
        nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
    }
    return NULL;
}

zl_status stopwatch_start(Stopwatch *stopwatch, double seconds) {
    stopwatch->deadline = clock_seconds() + seconds;
    stopwatch->cancel = stopwatch->stopped = false;
    return pthread_create(&stopwatch->watcher, NULL, watch, stopwatch) == 0 ? ZL_OK : ZL_NO_MEMORY;
}

void stopwatch_stop(Stopwatch *stopwatch) {
    stopwatch->stopped = true;
    pthread_join(stopwatch->watcher, NULL);
}
