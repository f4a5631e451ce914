/*
 * `auto`: the dynamic program of `progressive` on a bounded number of candidates for each link. A
 * greedy walk tells how far links reach; where that is many candidates, a level takes only a sample
 * of those of the level before. Shortcuts are still measured against every vertex. A long arc is
 * cut into pieces of many links, which threads share. O(n log n) for each level.
 */
#include "engine/scales/nest.h"
#include "engine/scales/scales.h"
#include "engine/scales/thin.h"

enum {
    EXACT_COUNT = 128, /* an arc up to this size is left to `progressive` */
    PIECE_VERTICES = 8192,
    PIECE_LINKS = 128,
};
typedef struct Pieces {
    Nest nest;
    uint32_t *cuts;
    uint8_t *depth;
} Pieces;

static zl_status solve_pieces(void *context, size_t first, size_t end, Worker *worker) {
    const Pieces *pieces = context;
    return nest_solve(&pieces->nest, pieces->cuts[first], pieces->cuts[end], worker, pieces->depth);
}

static zl_status auto_levels(const Task *task, const double *tolerances, unsigned level_count,
                             uint8_t *depth) {
    const uint32_t last = task->gauge.curve.count - 1;
    if (last < EXACT_COUNT)
        return progressive_levels(task, tolerances, level_count, depth);
    Bound bound;
    TRY(bound_of_task(task, &bound));
    level_count = levels_needed(&bound, 0, last, tolerances, level_count);
    if (level_count == 0)
        return ZL_OK;
    Pieces pieces = {{&bound, tolerances, task->method->per_level, level_count, false},
                     TAKE(&task->worker->arena, uint32_t, last / PIECE_VERTICES + 2),
                     depth};
    if (!pieces.cuts)
        return ZL_NO_MEMORY;
    const Walk walk = {&bound, tolerances[level_count - 1], NULL, last};
    uint32_t count = 0;
    pieces.cuts[0] = 0;
    for (uint32_t at = 0, links = 0; last - pieces.cuts[count] > 2 * PIECE_VERTICES;) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        at = walk_link(&walk, at, PIECE_VERTICES / PIECE_LINKS);
        if (last - at < PIECE_VERTICES)
            break;
        if (++links >= PIECE_LINKS) {
            pieces.cuts[++count] = at;
            depth[at] = (uint8_t)level_count;
            links = 0;
        }
    }
    pieces.cuts[++count] = last;
    return parallel_for(task->worker, count, 1, solve_pieces, &pieces);
}

const Engine auto_engine = {
    .name = "auto",
    .summary = "close to the fewest vertices over nested levels, at any size",
    .cost = "O(n log n) for each level",
    .measure = "hausdorff",
    .options = {WEIGHTS_OPTION},
    .levels = auto_levels,
};
