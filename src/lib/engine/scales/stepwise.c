/*
 * Nested levels one at a time, each with the fewest vertices that the one before allows (Buchin,
 * Konzack and Reddingius, 5.1). `bottom-up` keeps some vertices of the finer level, `top-down` adds
 * to those of the coarser, and `cascade` (Cao, Wolfson and Trajcevski) simplifies the finer level
 * as if it were the source. O(n²) for each level if shortcuts span the arc.
 */
#include "engine/scales/path.h"
#include "engine/scales/resample.h"
#include "engine/scales/scales.h"

static void mark(const Candidates *kept, unsigned level, uint8_t *depth) {
    for (uint32_t c = 1; c + 1 < kept->count; c++)
        depth[kept->vertex[c]] = (uint8_t)(level + 1);
}

static zl_status bottom_up_levels(const Task *task, const double *tolerances, unsigned level_count,
                                  uint8_t *depth) {
    ErrorBound bound;
    Candidates kept;
    TRY(task_bound(task, &bound));
    TRY(candidates_all(0, task->meter.curve.count - 1, &task->worker->arena, &kept));
    for (unsigned level = 0; level < level_count; level++) {
        TRY(keep_fewest(&bound, tolerances[level], &kept, task->worker));
        mark(&kept, level, depth);
    }
    return ZL_OK;
}

static zl_status top_down_levels(const Task *task, const double *tolerances, unsigned level_count,
                                 uint8_t *depth) {
    const uint32_t last = task->meter.curve.count - 1;
    Arena *arena = &task->worker->arena;
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    for (unsigned level = level_count; level-- > 0;) {
        for (uint32_t from = 0, to = 1; to <= last; to++) {
            if (to < last && !depth[to])
                continue;
            const ArenaMark scratch = arena_mark(arena);
            Candidates kept;
            TRY(candidates_all(from, to, arena, &kept));
            TRY(keep_fewest(&bound, tolerances[level], &kept, task->worker));
            mark(&kept, level, depth);
            arena_release(arena, scratch);
            from = to;
        }
    }
    return ZL_OK;
}

static zl_status cascade_levels(const Task *task, const double *tolerances, unsigned level_count,
                                uint8_t *depth) {
    CurvePositions kept;
    TRY(stations_at_vertices(&task->meter.curve, &task->worker->arena, &kept));
    for (unsigned level = 0; level < level_count; level++) {
        TRY(keep_fewest_stations(task, tolerances[level], &kept));
        for (uint32_t c = 1; c + 1 < kept.count; c++)
            depth[kept.items[c].vertex] = (uint8_t)(level + 1);
    }
    return ZL_OK;
}

const Engine bottom_up_engine = {
    .name = "bottom-up",
    .summary = "the fewest vertices at the finest level, then the fewest of those, and so on",
    .cost = "O(n²) for each level",
    .measure = "hausdorff",
    .limit = optimal_limit,
    .levels = bottom_up_levels,
};

const Engine top_down_engine = {
    .name = "top-down",
    .summary = "the fewest vertices at the coarsest level, then the fewest added, and so on",
    .cost = "O(n²) for each level",
    .measure = "hausdorff",
    .limit = optimal_limit,
    .levels = top_down_levels,
};

const Engine cascade_engine = {
    .name = "cascade",
    .summary = "each level is the optimal simplification of the one before",
    .cost = "O(n²) for each level",
    .gives_up = "bounded: the errors of the levels add up",
    .measure = "hausdorff",
    .unbounded = true,
    .limit = optimal_limit,
    .levels = cascade_levels,
};
