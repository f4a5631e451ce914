/*
 * The thread pool. Running loops form a list. A thread takes ranges of a loop from an atomic
 * counter; when its own loop has none left, it helps newer loops until its helpers have finished.
 */
#include "base/pool.h"

#include "base/memory.h"

#include <assert.h>
#include <pthread.h>

typedef struct ParallelLoop {
    struct ParallelLoop *outer;
    LoopBody body;
    void *context;
    size_t count, grain;
    atomic_size_t next;
    atomic_int status;
    unsigned helpers; /* threads other than the owner that are inside; under the pool's lock */
} ParallelLoop;

typedef struct PoolThread {
    Worker worker;
    pthread_t thread;
    char padding[64]; /* keeps workers off each other's cache lines */
} PoolThread;

struct Pool {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    ParallelLoop *loops; /* the open ones, newest first */
    bool closing;
    unsigned count;
    PoolThread *members;
};

static bool has_work(ParallelLoop *loop) {
    return atomic_load(&loop->next) < loop->count && atomic_load(&loop->status) == ZL_OK;
}

static void work_on(ParallelLoop *loop, Worker *worker) {
    while (atomic_load(&loop->status) == ZL_OK) {
        const size_t first = atomic_fetch_add(&loop->next, loop->grain);
        if (first >= loop->count)
            return;
        const size_t end = loop->count - first < loop->grain ? loop->count : first + loop->grain;
        const ArenaMark mark = arena_mark(&worker->arena);
        const zl_status status =
            worker_cancelled(worker) ? ZL_CANCELLED : loop->body(loop->context, first, end, worker);
        arena_release(&worker->arena, mark);
        int fine = ZL_OK;
        if (status != ZL_OK)
            atomic_compare_exchange_strong(&loop->status, &fine, (int)status);
    }
}

/* With the lock held: helps a loop that is newer than `limit`, or waits for a change. */
static void help_or_wait(Pool *pool, const ParallelLoop *limit, Worker *worker) {
    ParallelLoop *loop = pool->loops;
    while (loop != limit && !has_work(loop))
        loop = loop->outer;
    if (loop == limit) {
        pthread_cond_wait(&pool->changed, &pool->lock);
        return;
    }
    loop->helpers++;
    pthread_mutex_unlock(&pool->lock);
    work_on(loop, worker);
    pthread_mutex_lock(&pool->lock);
    if (--loop->helpers == 0)
        pthread_cond_broadcast(&pool->changed);
}

static void *thread_main(void *argument) {
    Worker *worker = argument;
    Pool *pool = worker->pool;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing)
        help_or_wait(pool, NULL, worker);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

zl_status parallel_for(Worker *worker, size_t count, size_t grain, LoopBody body, void *context) {
    assert(grain > 0 || count == 0);
    ParallelLoop loop = {.body = body, .context = context, .count = count, .grain = grain};
    Pool *pool = worker->pool;
    if (worker_count(worker) == 1 || count <= grain) {
        work_on(&loop, worker);
        return (zl_status)atomic_load(&loop.status);
    }
    pthread_mutex_lock(&pool->lock);
    loop.outer = pool->loops;
    pool->loops = &loop;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);

    work_on(&loop, worker);

    pthread_mutex_lock(&pool->lock);
    while (loop.helpers > 0)
        help_or_wait(pool, &loop, worker);
    ParallelLoop **link = &pool->loops;
    while (*link != &loop)
        link = &(*link)->outer;
    *link = loop.outer;
    pthread_mutex_unlock(&pool->lock);
    return (zl_status)atomic_load(&loop.status);
}

zl_status pool_create(unsigned threads, const atomic_bool *cancel, Pool **pool) {
    threads = threads ? threads : 1;
    Pool *made = NEW_ZEROED(Pool, 1);
    PoolThread *members = NEW_ZEROED(PoolThread, threads);
    if (!made || !members) {
        free(made);
        free(members);
        return ZL_NO_MEMORY;
    }
    pthread_mutex_init(&made->lock, NULL);
    pthread_cond_init(&made->changed, NULL);
    made->members = members;
    /* If the system grants fewer threads, the results are the same. */
    for (unsigned i = 0; i < threads; i++) {
        members[i].worker = (Worker){.pool = made, .cancel = cancel, .index = i};
        if (i > 0 && pthread_create(&members[i].thread, NULL, thread_main, &members[i].worker) != 0)
            break;
        made->count++;
    }
    *pool = made;
    return ZL_OK;
}

void pool_destroy(Pool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned i = 0; i < pool->count; i++) {
        if (i > 0)
            pthread_join(pool->members[i].thread, NULL);
        arena_finish(&pool->members[i].worker.arena);
    }
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool->members);
    free(pool);
}

Worker *pool_main_worker(Pool *pool) {
    return &pool->members[0].worker;
}

unsigned worker_count(const Worker *worker) {
    return worker->pool ? worker->pool->count : 1;
}
