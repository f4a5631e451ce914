/*
 * Reduces the candidate vertices of a level, in O(n log n):
 *
 * 1. A coarser level keeps mostly vertices that cost the finer ones nothing, because they already
 * lie on one of their cheapest paths.
 *
 * 2. A greedy walk, by doubling and bisection, estimates how far links reach. Where one still spans
 * many candidates, an evenly spaced sample is kept, and the one farthest from the link. The walk
 * overshoots a true corner by as much as the tolerance allows, so that one is the corner.
 */
#include "engine/scales/candidates.h"

#include <string.h>

/* Candidates for each link of the walk. */
enum { DENSITY = 32 };

/*
 * The most candidates that a shortcut spans and, where the sweep rules out little, the most links
 * of the walk.
 */
enum { MOST_SPANNED = 256, LINKS_SPANNED = 4 };

static bool walk_within(const GreedyWalk *walk, uint32_t from, uint32_t to) {
    return to == from + 1 || bound_within(walk->bound, walk->vertex ? walk->vertex[from] : from,
                                          walk->vertex ? walk->vertex[to] : to, walk->tolerance);
}

uint32_t walk_link(const GreedyWalk *walk, uint32_t from, uint32_t least) {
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
static void take_through(const GreedyWalk *walk, uint32_t from, uint32_t to, Candidates *taken) {
    while (from < to) {
        uint32_t next = to;
        while (!walk_within(walk, from, next))
            next = from + (next - from) / 2;
        taken->vertex[taken->count++] = walk->vertex[next];
        from = next;
    }
}

static GreedyWalk walk_of(const Level *level) {
    return (GreedyWalk){level->bound, level->tolerance, level->nodes.vertex,
                        level->nodes.count - 1};
}

zl_status keep_cheap_candidates(Level *level, const CostGraph *finer, float unit, uint32_t space) {
    const GreedyWalk walk = walk_of(level);
    PathNodes *path_nodes;
    TRY(cost_graph_path_nodes(finer, unit, &path_nodes));
    Candidates taken = {TAKE(&finer->worker->arena, uint32_t, walk.last + 1), 1, NULL};
    if (!taken.vertex)
        return ZL_NO_MEMORY;
    taken.vertex[0] = walk.vertex[0];
    const bool verified = level->verified;
    for (uint32_t c = 1, at = 0; c <= walk.last; c++) {
        const PathNodes own = path_nodes[c / LANES];
        const uint32_t wanted = c - at >= space ? own.nearly_best : own.best;
        const uint32_t due = (wanted >> c % LANES & 1) | (c == walk.last);
        if (!verified) {
            taken.vertex[taken.count] = walk.vertex[c];
            taken.count += due;
        } else if (due) {
            take_through(&walk, at, c, &taken);
        }
        at += (c - at) * due;
    }
    level->nodes = taken;
    return ZL_OK;
}

uint32_t walk_corner(const GreedyWalk *walk, uint32_t from, uint32_t to) {
    if (!walk->vertex)
        return shortcut_farthest(&walk->bound->meter, from, to, NULL);
    const uint32_t farthest =
        shortcut_farthest(&walk->bound->meter, walk->vertex[from], walk->vertex[to], NULL);
    while (walk->vertex[to] > farthest)
        to--;
    return to;
}

/* Takes candidates after `from` up to `to`: the corner, and others at even spaces. */
static void sample(const GreedyWalk *walk, uint32_t from, uint32_t to, bool verified,
                   Candidates *taken) {
    const uint64_t span = to - from;
    if (span <= DENSITY) {
        memcpy(taken->vertex + taken->count, walk->vertex + from + 1, span * sizeof(uint32_t));
        taken->count += (uint32_t)span;
        return;
    }
    const uint32_t corner = walk_corner(walk, from, to);
    for (uint32_t k = 1, at = from; k <= DENSITY;) {
        const uint32_t even = from + (uint32_t)(k * span / DENSITY);
        const uint32_t next = at < corner && corner < even ? corner : even;
        k += next == even;
        if (verified)
            take_through(walk, at, next, taken);
        else
            taken->vertex[taken->count++] = walk->vertex[next];
        at = next;
    }
}

/* Whether the sweep rules out most shortcuts that exceed the tolerance, so that few are measured.
 */
static bool sweep_is_close(const Measure *measure) {
    return measure == &hausdorff_measure || measure == &sed_measure ||
           measure == &frechet_measure || measure == &frechet_interval_measure ||
           measure == &area_measure;
}

zl_status sample_candidates(Level *level, Worker *worker) {
    const GreedyWalk walk = walk_of(level);
    const bool close = !level->bound->meter.curve.z && sweep_is_close(level->bound->meter.measure);
    if (close && walk.last <= DENSITY)
        return ZL_OK;
    Candidates taken = {TAKE(&worker->arena, uint32_t, walk.last + 1), 1,
                        TAKE(&worker->arena, uint32_t, walk.last + 1)};
    if (!taken.vertex || !taken.earliest)
        return ZL_NO_MEMORY;
    taken.vertex[0] = walk.vertex[0];
    taken.earliest[0] = 0;
    uint32_t starts[LINKS_SPANNED] = {0};
    for (uint32_t from = 0, link = 0; from < walk.last; link++) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const uint32_t to = walk_link(&walk, from, close ? DENSITY : 2), start = taken.count;
        sample(&walk, from, to, level->verified, &taken);
        starts[link % LINKS_SPANNED] = start - 1;
        const uint32_t floor = close ? 0 : starts[(link + 1) % LINKS_SPANNED];
        for (uint32_t c = start; c < taken.count; c++)
            taken.earliest[c] = c - floor > MOST_SPANNED ? c - MOST_SPANNED : floor;
        from = to;
    }
    level->nodes = taken;
    return ZL_OK;
}
