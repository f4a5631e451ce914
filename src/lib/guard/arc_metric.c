#include "guard/arc_metric.h"

zl_status ruler_scale(const Ruler *ruler, uint32_t first, uint32_t last, Worker *worker,
                      Scaled *scaled) {
    const Network *network = ruler->network;
    const uint32_t *ids = network->ids.items + first, count = last - first + 1;
    TRY(ruler->scale(ruler->context, network->points, ids, count, worker, scaled));
    if (!network->scene.time)
        return ZL_OK;
    double *time = TAKE(&worker->arena, double, count);
    if (!time)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++)
        time[k] = network->scene.time[ids[k]];
    scaled->curve.t = time;
    return ZL_OK;
}

zl_status span_open(Span *span, const Ruler *ruler, uint32_t first, uint32_t last, Worker *worker) {
    TRY(ruler_scale(ruler, first, last, worker, &span->scaled));
    return bound_open(&span->bound, ruler->method, &span->scaled.curve, &worker->arena);
}

zl_status ruler_measure(const Ruler *ruler, uint32_t first, uint32_t last, Worker *worker,
                        double *error) {
    const ArenaMark mark = arena_mark(&worker->arena);
    Span span;
    TRY(span_open(&span, ruler, first, last, worker));
    *error = scaled_to_ground(&span.scaled, bound_error(&span.bound, 0, last - first));
    arena_release(&worker->arena, mark);
    return ZL_OK;
}
