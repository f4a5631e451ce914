/* Makes a new curve by interpolating at stations, and keeps the fewest of its vertices. */
#include "engine/scales/resample.h"

#include "base/memory.h"
#include "engine/scales/path.h"

zl_status stations_at_vertices(const Curve *curve, Arena *arena, Stations *stations) {
    *stations = (Stations){TAKE(arena, Station, curve->count), curve->count, 1};
    if (!stations->items)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < curve->count; k++)
        stations->items[k] = (Station){k, 0};
    return ZL_OK;
}

/* Replaces each column of the curve by its values at the stations. */
static zl_status resample(Curve *curve, const Stations *stations, Arena *arena) {
    const double **columns[] = {&curve->x,  &curve->y,  &curve->t,
                                &curve->xx, &curve->xy, &curve->yy};
    for (size_t c = 0; c < LENGTH(columns); c++) {
        if (!*columns[c])
            continue;
        double *values = TAKE(arena, double, stations->count);
        if (!values)
            return ZL_NO_MEMORY;
        for (uint32_t k = 0; k < stations->count; k++) {
            const double along = stations->items[k].along;
            const double *ends = *columns[c] + stations->items[k].vertex;
            values[k] = along > 0 ? ends[0] + along * (ends[1] - ends[0]) : ends[0];
        }
        *columns[c] = values;
    }
    curve->count = stations->count;
    return ZL_OK;
}

zl_status keep_fewest_stations(const Task *task, double tolerance, Stations *stations) {
    Arena *arena = &task->worker->arena;
    const ArenaMark mark = arena_mark(arena);
    Curve line = task->gauge.curve;
    Bound bound;
    Candidates kept;
    TRY(resample(&line, stations, arena));
    TRY(bound_open(&bound, task->method, &line, arena));
    TRY(candidates_all(0, line.count - 1, arena, &kept));
    TRY(keep_fewest(&bound, tolerance, &kept, task->worker));
    for (uint32_t c = 0; c < kept.count; c++)
        stations->items[c] = stations->items[kept.vertex[c]];
    stations->count = kept.count;
    arena_release(arena, mark);
    return ZL_OK;
}
