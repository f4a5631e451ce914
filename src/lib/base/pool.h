/* A thread pool for parallel loops. Loops nest: idle threads join the innermost open one. */
#ifndef BASE_POOL_H
#define BASE_POOL_H

#include "base/arena.h"
#include "base/status.h"

#include <stdatomic.h>
#include <stdbool.h>

/* Whether the flag that asks a run to stop is set. `cancel` may be NULL. */
static inline bool is_cancelled(const atomic_bool *cancel) {
    return cancel && atomic_load_explicit(cancel, memory_order_relaxed);
}

typedef struct Pool Pool;

/* What a thread brings to its work. A zeroed Worker is a valid one that works alone. */
typedef struct Worker {
    Arena arena;
    Pool *pool;
    const atomic_bool *cancel; /* may be NULL */
    unsigned index;            /* below worker_count() */
} Worker;

/* The calling thread counts as one of the threads. `cancel` may be NULL. */
zl_status pool_create(unsigned threads, const atomic_bool *cancel, Pool **pool);
void pool_destroy(Pool *pool);

/* The worker of the thread that drives the pool; one thread at a time may use it. */
Worker *pool_main_worker(Pool *pool);

unsigned worker_count(const Worker *worker);

/* Cheap: long computations ask this often and end with ZL_CANCELLED. */
static inline bool worker_cancelled(const Worker *worker) {
    return is_cancelled(worker->cancel);
}

/* Handles the items from `first` to before `end`. Its scratch is released when it returns. */
typedef zl_status (*LoopBody)(void *context, size_t first, size_t end, Worker *worker);

/*
 * Calls `body` for `count` items in ranges of `grain`, which are handed out in order and do not
 * depend on the number of threads. A failure stops the loop and is returned.
 */
zl_status parallel_for(Worker *worker, size_t count, size_t grain, LoopBody body, void *context);

#endif
