/*
 * `auto` is `progressive` on a small arc. On a larger one the same dynamic program gets a bounded
 * number of candidates for each link (candidates.c); shortcuts are still measured against every
 * vertex. A long arc is cut into pieces of many links, which are solved in parallel. O(n log n) for
 * each level. Ranks come from many such levels (ladder.c).
 */
#include "engine/scales/candidates.h"
#include "engine/scales/ladder.h"
#include "engine/scales/nested_dp.h"
#include "engine/scales/promote.h"
#include "engine/scales/scales.h"

#include <assert.h>

/* Arcs of up to this many vertices are solved exactly. */
enum { EXACT_ONE_LEVEL = 256, EXACT_LEVELS = 64 };

/* A cut costs less than one vertex at each level. */
enum { PIECE_LINKS = 128, PIECE_VERTICES = 8192 };

typedef struct ArcPieces {
    NestedProblem problem;
    uint32_t *cuts; /* one more than there are pieces */
    uint32_t count;
    uint8_t *depth;
} ArcPieces;

static zl_status solve(NestedProblem problem, uint32_t first, uint32_t last, Worker *worker,
                       uint8_t *depth);

static zl_status solve_link(void *context, size_t first, size_t end, Worker *worker) {
    const ArcPieces *links = context;
    return solve(links->problem, links->cuts[first], links->cuts[end], worker, links->depth);
}

/*
 * For tolerances so far apart that the costs of one piece do not fit in memory. The coarser half of
 * the levels is solved to fix the coarsest, and each link of that is then solved alone. Every
 * recursive call has fewer levels.
 */
static zl_status split_levels(NestedProblem problem, uint32_t first, uint32_t last, Worker *worker,
                              uint8_t *depth) {
    assert(problem.level_count > 1);
    const unsigned skipped = problem.level_count / 2;
    NestedProblem coarse = problem;
    coarse.tolerances += skipped;
    coarse.weights += skipped;
    coarse.level_count -= skipped;
    TRY(solve(coarse, first, last, worker, depth));
    ArcPieces links = {problem, TAKE(&worker->arena, uint32_t, last - first + 1), 0, depth};
    if (!links.cuts)
        return ZL_NO_MEMORY;
    links.problem.level_count--;
    links.cuts[0] = first;
    for (uint32_t v = first + 1; v < last; v++) {
        depth[v] = depth[v] == coarse.level_count ? (uint8_t)problem.level_count : 0;
        if (depth[v])
            links.cuts[++links.count] = v;
    }
    links.cuts[++links.count] = last;
    return parallel_for(worker, links.count, 1, solve_link, &links);
}

static zl_status solve_piece(void *context, size_t index, size_t end, Worker *worker) {
    const ArcPieces *pieces = context;
    const uint32_t first = pieces->cuts[index], last = pieces->cuts[end];
    const ArenaMark mark = arena_mark(&worker->arena);
    const zl_status status = nested_solve(&pieces->problem, first, last, worker, pieces->depth);
    if (status != ZL_TOO_LARGE || pieces->problem.level_count == 1)
        return status;
    arena_release(&worker->arena, mark);
    return split_levels(pieces->problem, first, last, worker, pieces->depth);
}

/* Cuts at corners that links of the coarsest level's greedy walk pass. */
static zl_status cut(ArcPieces *pieces, uint32_t first, uint32_t last, Worker *worker) {
    const NestedProblem *problem = &pieces->problem;
    const GreedyWalk walk = {problem->bound, problem->tolerances[problem->level_count - 1], NULL,
                             last};
    pieces->cuts = TAKE(&worker->arena, uint32_t, (last - first) / (PIECE_VERTICES / 2) + 2);
    if (!pieces->cuts)
        return ZL_NO_MEMORY;
    pieces->cuts[0] = first;
    for (uint32_t at = first, links = 1; last - pieces->cuts[pieces->count] > 2 * PIECE_VERTICES;
         links++) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const uint32_t from = at;
        at = walk_link(&walk, at, PIECE_VERTICES / PIECE_LINKS);
        if (last - at < PIECE_VERTICES)
            break;
        if (links % PIECE_LINKS == 0) {
            at = walk_corner(&walk, from, at);
            pieces->cuts[++pieces->count] = at;
            pieces->depth[at] = (uint8_t)problem->level_count;
        }
    }
    pieces->cuts[++pieces->count] = last;
    return ZL_OK;
}

static zl_status solve(NestedProblem problem, uint32_t first, uint32_t last, Worker *worker,
                       uint8_t *depth) {
    if (nested_trim(&problem, first, last, depth))
        return ZL_OK;
    const bool quick = problem.level_count == 1 && is_plane_hausdorff(&problem.bound->meter);
    problem.exact = last - first < (quick ? EXACT_ONE_LEVEL : EXACT_LEVELS);
    if (problem.exact)
        return nested_solve(&problem, first, last, worker, depth);
    ArcPieces pieces = {.problem = problem, .depth = depth};
    TRY(cut(&pieces, first, last, worker));
    return parallel_for(worker, pieces.count, 1, solve_piece, &pieces);
}

static zl_status auto_levels(const Task *task, const double *tolerances, unsigned level_count,
                             uint8_t *depth) {
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    const NestedProblem problem = {&bound, tolerances, task->method->per_level, level_count, false};
    const uint32_t last = task->meter.curve.count - 1;
    TRY(solve(problem, 0, last, task->worker, depth));
    if (level_count == 1 || last < EXACT_LEVELS)
        return ZL_OK;
    return promote_vertices(&problem, 0, last, &task->worker->arena, depth);
}

static zl_status auto_order(const Task *task, Order *order) {
    return ladder_order(task, solve, order);
}

const Engine auto_engine = {
    .name = "auto",
    .summary = "close to the fewest vertices over nested levels, at any size",
    .cost = "O(n log n) for each level",
    .measure = "hausdorff",
    .options = {WEIGHTS_OPTION,
                {.name = "rings",
                 .summary = "whether a ring keeps four corners and most of its area",
                 .kind = OPTION_CHOICE,
                 .preset = "shape",
                 .choices = "shape|fewest"}},
    .keeps_in_step = true,
    .order = auto_order,
    .levels = auto_levels,
};
