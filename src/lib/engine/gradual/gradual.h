/* The engines that give a removal order. */
#ifndef ENGINE_GRADUAL_GRADUAL_H
#define ENGINE_GRADUAL_GRADUAL_H

#include "engine/run.h"

/* The vertices from `first` to `last`, and the shortcut between those two. */
typedef struct Shortcut {
    uint32_t first, last;
} Shortcut;

/* The engines choose by the error that is reported, in which the measure's companion has a say. */
static inline zl_status task_bound(const Task *task, Bound *bound) {
    if (task->gauge.measure->companion)
        return bound_open(bound, task->method, &task->gauge.curve, &task->worker->arena);
    bound->gauge = task->gauge;
    bound->companion.measure = NULL;
    return ZL_OK;
}

#endif
