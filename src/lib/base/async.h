/* One call that runs beside its caller, or at once if the system grants no thread. */
#ifndef BASE_ASYNC_H
#define BASE_ASYNC_H

#include <pthread.h>
#include <stdbool.h>

/* Starts zeroed. */
typedef struct AsyncCall {
    pthread_t thread;
    bool running;
} AsyncCall;

static inline void async_start(AsyncCall *async, void *(*run)(void *), void *context) {
    async->running = pthread_create(&async->thread, NULL, run, context) == 0;
    if (!async->running)
        run(context);
}

/* Returns at once if none is running. */
static inline void async_wait(AsyncCall *async) {
    if (async->running)
        pthread_join(async->thread, NULL);
    async->running = false;
}

#endif
