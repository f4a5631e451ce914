/* One call that runs beside its caller, or at once if the system grants no thread. */
#ifndef BASE_ASYNC_H
#define BASE_ASYNC_H

#include <pthread.h>
#include <stdbool.h>

/* Starts zeroed. */
typedef struct Errand {
    pthread_t thread;
    bool running;
} Errand;

static inline void errand_start(Errand *errand, void *(*run)(void *), void *context) {
    errand->running = pthread_create(&errand->thread, NULL, run, context) == 0;
    if (!errand->running)
        run(context);
}

/* Returns at once if none is running. */
static inline void errand_await(Errand *errand) {
    if (errand->running)
        pthread_join(errand->thread, NULL);
    errand->running = false;
}

#endif
