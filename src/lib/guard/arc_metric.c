/* Scales a stretch of an arc to ground units, and measures shortcuts on it. */
#include "guard/arc_metric.h"

zl_status arc_metric_scale(const ArcMetric *metric, uint32_t first, uint32_t last, Worker *worker,
                           ScaledCurve *scaled) {
    const ArcGraph *graph = metric->graph;
    const uint32_t *ids = graph->ids.items + first, count = last - first + 1;
    TRY(ground_curve(metric->ground, graph->points, ids, count, worker, scaled));
    if (metric->z_weight > 0) {
        double *z = TAKE(&worker->arena, double, count);
        if (!z)
            return ZL_NO_MEMORY;
        for (uint32_t k = 0; k < count; k++)
            z[k] = weighted_height(graph->input.shapes->z.items[ids[k]], metric->z_weight);
        scaled->curve.z = z;
    }
    if (!graph->input.time)
        return ZL_OK;
    double *time = TAKE(&worker->arena, double, count);
    if (!time)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++)
        time[k] = graph->input.time[ids[k]];
    scaled->curve.t = time;
    return ZL_OK;
}

zl_status span_open(Span *span, const ArcMetric *metric, uint32_t first, uint32_t last,
                    Worker *worker) {
    TRY(arc_metric_scale(metric, first, last, worker, &span->scaled));
    return bound_open(&span->bound, metric->method, &span->scaled.curve, &worker->arena);
}

zl_status arc_metric_error(const ArcMetric *metric, uint32_t first, uint32_t last, Worker *worker,
                           double *error) {
    const ArenaMark mark = arena_mark(&worker->arena);
    Span span;
    TRY(span_open(&span, metric, first, last, worker));
    *error = scaled_to_ground(&span.scaled, bound_error(&span.bound, 0, last - first));
    arena_release(&worker->arena, mark);
    return ZL_OK;
}
