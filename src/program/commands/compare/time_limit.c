/* A pool of threads, and one more that cancels their work at a deadline. */
#include "commands/compare/time_limit.h"

#include "job/job.h"

#include <time.h>

zl_status time_limit_init(TimeLimit *limit, const Worker *parent) {
    limit->parent = parent;
    return pool_create(worker_count(parent), &limit->cancel, &limit->pool);
}

void time_limit_finish(TimeLimit *limit) {
    pool_destroy(limit->pool);
}

/* A signal handler can only set the parent's flag, so that has to be polled. */
static void *watch(void *context) {
    TimeLimit *limit = context;
    while (!limit->stopped) {
        if (worker_cancelled(limit->parent) || clock_seconds() > limit->deadline)
            limit->cancel = true;
        nanosleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
    }
    return NULL;
}

zl_status time_limit_start(TimeLimit *limit, double seconds) {
    limit->deadline = clock_seconds() + seconds;
    limit->cancel = limit->stopped = false;
    return pthread_create(&limit->watcher, NULL, watch, limit) == 0 ? ZL_OK : ZL_NO_MEMORY;
}

void time_limit_stop(TimeLimit *limit) {
    limit->stopped = true;
    pthread_join(limit->watcher, NULL);
}
