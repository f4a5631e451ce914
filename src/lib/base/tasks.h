/* A few long tasks on the pool's threads, each of which may fail with a message. */
#ifndef BASE_TASKS_H
#define BASE_TASKS_H

#include "base/pool.h"

typedef zl_status (*NumberedTask)(void *context, size_t number, Worker *worker, Error *err);

/*
 * Runs the tasks 0 to `count` - 1 and waits for them. Returns the status and message of the first
 * to fail; later tasks may then not run. `err` may be NULL.
 */
zl_status tasks_run(Worker *worker, size_t count, NumberedTask task, void *context, Error *err);

/*
 * A producer and a consumer with two slots, 0 and 1: one is filled while the other is used. `fill`
 * sets `filled` to false when it has no more.
 */
typedef struct DoubleBuffer {
    zl_status (*fill)(void *context, size_t slot, bool *filled, Worker *worker, Error *err);
    zl_status (*use)(void *context, size_t slot, Error *err);
    void *context;
} DoubleBuffer;

/* Uses each filled slot once, in the order of filling, until there is no more or a call fails. */
zl_status double_buffer_run(const DoubleBuffer *buffer, Worker *worker, Error *err);

#endif
