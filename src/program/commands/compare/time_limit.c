#include "commands/compare/time_limit.h"

#include "job/job.h"

#include <time.h>

zl_status time_limit_init(TimeLimit *time_limit, const Worker *parent) {
    time_limit->parent = parent;
    return pool_create(worker_count(parent), &time_limit->cancel, &time_limit->pool);
}

void time_limit_finish(TimeLimit *time_limit) {
    pool_destroy(time_limit->pool);
}

/* A signal handler can only set the parent's flag, so that has to be polled. */
static void *watch(void *context) {
    TimeLimit *time_limit = context;
    while (!time_limit->stopped) {
        if (worker_cancelled(time_limit->parent) || clock_seconds() > time_limit->deadline)
            time_limit->cancel = true;
        nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
    }
    return NULL;
}

zl_status time_limit_start(TimeLimit *time_limit, double seconds) {
    time_limit->deadline = clock_seconds() + seconds;
    time_limit->cancel = time_limit->stopped = false;
    return pthread_create(&time_limit->watcher, NULL, watch, time_limit) == 0 ? ZL_OK
                                                                              : ZL_NO_MEMORY;
}

void time_limit_stop(TimeLimit *time_limit) {
    time_limit->stopped = true;
    pthread_join(time_limit->watcher, NULL);
}
