#include "engine/scales/level.h"

zl_status bound_of_task(const Task *task, Bound *bound) {
    const Gauge *gauge = &task->gauge;
    *bound = (Bound){.gauge = *gauge};
    if (!gauge->measure->companion)
        return ZL_OK;
    return gauge_open(&bound->companion, gauge->measure->companion, &gauge->curve, gauge->steps,
                      &task->worker->arena);
}

zl_status candidates_all(uint32_t first, uint32_t last, Arena *arena, Candidates *candidates) {
    const uint32_t count = last - first + 1;
    uint32_t *vertex = TAKE(arena, uint32_t, count);
    if (!vertex)
        return ZL_NO_MEMORY;
    for (uint32_t c = 0; c < count; c++)
        vertex[c] = first + c;
    *candidates = (Candidates){.vertex = vertex, .count = count};
    return ZL_OK;
}
