/* Makes a new curve by interpolating at positions, and keeps the fewest of its vertices. */
#include "engine/scales/resample.h"

#include "base/memory.h"
#include "engine/scales/path.h"

zl_status stations_at_vertices(const Curve *curve, Arena *arena, CurvePositions *positions) {
    *positions = (CurvePositions){TAKE(arena, CurvePosition, curve->count), curve->count, 1};
    if (!positions->items)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < curve->count; k++)
        positions->items[k] = (CurvePosition){k, 0};
    return ZL_OK;
}

/* Replaces each column of the curve by its values at the positions. */
static zl_status resample(Curve *curve, const CurvePositions *positions, Arena *arena) {
    const double **columns[] = {&curve->x,  &curve->y,  &curve->t, &curve->xx,
                                &curve->xy, &curve->yy, &curve->z};
    for (size_t c = 0; c < LENGTH(columns); c++) {
        if (!*columns[c])
            continue;
        double *values = TAKE(arena, double, positions->count);
        if (!values)
            return ZL_NO_MEMORY;
        for (uint32_t k = 0; k < positions->count; k++) {
            const double along = positions->items[k].along;
            const double *ends = *columns[c] + positions->items[k].vertex;
            values[k] = along > 0 ? ends[0] + along * (ends[1] - ends[0]) : ends[0];
        }
        *columns[c] = values;
    }
    curve->count = positions->count;
    return ZL_OK;
}

zl_status keep_fewest_stations(const Task *task, double tolerance, CurvePositions *positions) {
    Arena *arena = &task->worker->arena;
    const ArenaMark mark = arena_mark(arena);
    Curve line = task->meter.curve;
    ErrorBound bound;
    Candidates kept;
    TRY(resample(&line, positions, arena));
    TRY(bound_open(&bound, task->method, &line, arena));
    TRY(candidates_all(0, line.count - 1, arena, &kept));
    TRY(keep_fewest(&bound, tolerance, &kept, task->worker));
    for (uint32_t c = 0; c < kept.count; c++)
        positions->items[c] = positions->items[kept.vertex[c]];
    positions->count = kept.count;
    arena_release(arena, mark);
    return ZL_OK;
}
