/*
 * `auto`: the dynamic program of `progressive` on a bounded number of candidates for each link. A
 * greedy walk tells how far links reach; where that is many candidates, a level takes only a sample
 * of those of the level before. Shortcuts are still measured against every vertex. A long arc is
 * cut into pieces of many links, which threads share. O(n log n) for each level.
 */
#include "engine/scales/nest.h"
#include "engine/scales/scales.h"

enum {
    EXACT_COUNT = 128,  /* an arc up to this size is left to `progressive` */
    MOST_SKIPPED = 256, /* candidates that one shortcut can pass */
    PIECE_VERTICES = 8192,
    PIECE_LINKS = 128,
    FINE_DENSITY = 32,
    COARSE_DENSITY = 20,
    LOOSE_DENSITY = 12,
};

typedef struct Walk {
    const Bound *bound;
    const uint32_t *vertex; /* of each candidate; NULL if all vertices are */
    uint32_t last;
    double tolerance;
} Walk;

static bool walk_within(const Walk *walk, uint32_t from, uint32_t to) {
    return to == from + 1 || bound_within(walk->bound, walk->vertex ? walk->vertex[from] : from,
                                          walk->vertex ? walk->vertex[to] : to, walk->tolerance);
}

/* The end of a long link, by doubling and bisection; `least` on if it does not get that far. */
static uint32_t walk_link(const Walk *walk, uint32_t from, uint32_t least) {
    const uint32_t left = walk->last - from;
    if (left <= least)
        return walk->last;
    if (!walk_within(walk, from, from + least))
        return from + least;
    uint32_t good = least, bad = 0;
    while (!bad && good < left) {
        const uint32_t tried = good < left / 2 ? 2 * good : left;
        *(walk_within(walk, from, from + tried) ? &good : &bad) = tried;
    }
    while (bad > good + 1) {
        const uint32_t tried = good + (bad - good) / 2;
        *(walk_within(walk, from, from + tried) ? &good : &bad) = tried;
    }
    return from + good;
}

/* Takes candidates after `from` up to `to`: the last, and enough to join it to the first. */
static void take_through(const Walk *walk, uint32_t from, uint32_t to, Candidates *taken) {
    while (from < to) {
        uint32_t next = to;
        while (!walk_within(walk, from, next))
            next = from + (next - from) / 2;
        taken->vertex[taken->count++] = walk->vertex[next];
        from = next;
    }
}

static zl_status thin(const Walk *walk, uint32_t density, Worker *worker, Candidates *taken) {
    const bool loose = !sweep_decides(walk->bound->gauge.measure, CAUTIOUS);
    *taken = (Candidates){TAKE(&worker->arena, uint32_t, walk->last + 1), 1,
                          TAKE(&worker->arena, uint32_t, walk->last + 1)};
    if (!taken->vertex || !taken->earliest)
        return ZL_NO_MEMORY;
    taken->vertex[0] = walk->vertex[0];
    taken->earliest[0] = 0;
    uint32_t starts[3] = {0};
    for (uint32_t from = 0; from < walk->last;) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const uint32_t to = walk_link(walk, from, loose ? 2 : density), span = to - from;
        const uint32_t parts = span < density ? span : density, start = taken->count;
        for (uint32_t part = 1, at = from; part <= parts; part++) {
            const uint32_t next = from + (uint32_t)((uint64_t)span * part / parts);
            take_through(walk, at, next, taken);
            at = next;
        }
        for (uint32_t c = start; c < taken->count; c++) {
            const uint32_t limit = c > MOST_SKIPPED ? c - MOST_SKIPPED : 0;
            taken->earliest[c] = loose && starts[0] > limit ? starts[0] : limit;
        }
        starts[0] = starts[1];
        starts[1] = starts[2];
        starts[2] = start - 1;
        from = to;
    }
    return ZL_OK;
}

typedef struct Pieces {
    Nest nest;
    uint32_t *cuts;
    uint8_t *depth;
} Pieces;

static zl_status solve_piece(const Pieces *pieces, uint32_t first, uint32_t last, Worker *worker) {
    Nest nest = pieces->nest;
    Candidates all, candidates[ZL_MAX_LEVELS];
    TRY(candidates_all(first, last, &worker->arena, &all));
    for (unsigned level = 0; level < nest.level_count; level++) {
        const Candidates *finer = level ? &candidates[level - 1] : &all;
        const Walk walk = {nest.bound, finer->vertex, finer->count - 1, nest.tolerances[level]};
        const bool loose = !sweep_decides(nest.bound->gauge.measure, CAUTIOUS);
        TRY(thin(&walk,
                 loose   ? LOOSE_DENSITY
                 : level ? COARSE_DENSITY
                         : FINE_DENSITY,
                 worker, &candidates[level]));
    }
    nest.candidates = candidates;
    return nest_solve(&nest, worker, pieces->depth);
}

static zl_status solve_pieces(void *context, size_t first, size_t end, Worker *worker) {
    const Pieces *pieces = context;
    return solve_piece(pieces, pieces->cuts[first], pieces->cuts[end], worker);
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
    Pieces pieces = {{&bound, tolerances, task->method->per_level, level_count, NULL, false},
                     TAKE(&task->worker->arena, uint32_t, last / PIECE_VERTICES + 2),
                     depth};
    if (!pieces.cuts)
        return ZL_NO_MEMORY;
    const Walk walk = {&bound, NULL, last, tolerances[level_count - 1]};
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
