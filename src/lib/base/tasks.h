/* A few long tasks on the pool's threads, each of which may fail with a message. */
#ifndef BASE_TASKS_H
#define BASE_TASKS_H

#include "base/pool.h"

typedef zl_status (*NumberedTask)(void *context, size_t number, Worker *worker, Error *err);

/* The first failure is returned. */
zl_status tasks_run(Worker *worker, size_t count, NumberedTask task, void *context, Error *err);

/* Two slots, 0 and 1, take turns: one is filled while the other is used. */
typedef struct Relay {
    zl_status (*fill)(void *context, size_t slot, bool *filled, Worker *worker, Error *err);
    zl_status (*use)(void *context, size_t slot, Error *err);
    void *context;
} Relay;

/* Until `fill` finds no more. */
zl_status relay_run(const Relay *relay, Worker *worker, Error *err);

#endif
