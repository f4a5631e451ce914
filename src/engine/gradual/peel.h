/* The loop of the greedy engines: the vertex with the least key goes, again and again. */
#ifndef ENGINE_GRADUAL_PEEL_H
#define ENGINE_GRADUAL_PEEL_H

#include "engine/engine.h"

/* A vertex that is still there. */
typedef struct Link {
    uint32_t before, after;
    double error; /* of the shortcut that its removal would make; negative until it is measured */
} Link;

typedef struct Peel Peel;

struct Peel {
    const Task *task;
    void *context; /* the engine's own */

    /* Asked whenever v has a new neighbour. Among equal keys the shorter shortcut goes first. */
    double (*key)(Peel *peel, uint32_t v);

    Link *links; /* set by peel_run() */
};

/* The error of the shortcut past v, which is measured only once. */
static inline double peel_error(Peel *peel, uint32_t v) {
    Link *link = &peel->links[v];
    if (link->error < 0)
        link->error = gauge_error(&peel->task->gauge, link->before, link->after);
    return link->error;
}

zl_status peel_run(Peel *peel, Order *order);

#endif
