/*
 * Multiresolution polygonal approximation (Chen, Xu and Fränti, VI). It simplifies through a series
 * of resolutions, each with a tolerance that keeps about one in `ratio` of the vertices of the one
 * before. Each requested level is made from a finer resolution. Beyond the paper, the level is then
 * searched once more, with some of the dropped vertices put back. O(n) edge tests in all.
 *
 * The whole series also gives a removal order: within each resolution the shortcuts are made from
 * the least error up.
 */
#include "base/sort.h"
#include "engine/run.h"
#include "engine/track/pass.h"

enum { RATIO };

enum {
    SAMPLES = 1024,      /* shortcuts from which a tolerance is estimated */
    REACH_IN_RATIOS = 16 /* bounds the work for each vertex where the estimate is far off */
};

enum { FINAL_WIDTH = 2 }; /* of Algorithm II, in the last search for a level */
enum { SPARES = 3 };      /* dropped vertices that get a second chance, in each link of a level */

/*
 * A level is made from the last resolution that is this many times finer. The paper takes the last
 * one that is finer at all, which may leave so little choice that a sixth more vertices stay.
 */
#define MARGIN 4

typedef struct Resolutions {
    const Task *task;
    Chain chain;
    double pieces; /* into which the curve is cut to estimate the next tolerance */
    double current, next;
} Resolutions;

/* Equation 6.1: the root mean square error of equal pieces. Infinite for the last resolution. */
static double estimate(Resolutions *resolutions) {
    const CurveMeasure *meter = &resolutions->task->meter;
    resolutions->pieces /= resolutions->task->method->values[RATIO];
    if (resolutions->pieces < 2)
        return INFINITY;
    const uint64_t pieces = (uint64_t)resolutions->pieces, links = meter->curve.count - 1;
    const uint64_t samples = pieces < SAMPLES ? pieces : SAMPLES;
    double sum = 0;
    for (uint64_t sample = 0; sample < samples; sample++) {
        const uint64_t piece = sample * pieces / samples;
        const double error = shortcut_error(meter, (uint32_t)(piece * links / pieces),
                                            (uint32_t)((piece + 1) * links / pieces));
        sum += error * error;
    }
    return sqrt(sum / (double)samples);
}

static void next_resolution(Resolutions *resolutions) {
    resolutions->current = resolutions->next;
    resolutions->next = greater(resolutions->current, estimate(resolutions));
}

static zl_status resolutions_open(const Task *task, Resolutions *resolutions) {
    *resolutions = (Resolutions){.task = task, .pieces = task->meter.curve.count - 1};
    next_resolution(resolutions);
    next_resolution(resolutions);
    return chain_open(task, &resolutions->chain);
}

/* The next resolution's tolerance is the high threshold. */
static Pass pass_at(const Resolutions *resolutions, double tolerance, unsigned width) {
    return (Pass){.tolerance = tolerance,
                  .high = greater(resolutions->next, HIGH_THRESHOLD * tolerance),
                  .width = width,
                  .reach = (uint32_t)(REACH_IN_RATIOS * resolutions->task->method->values[RATIO])};
}

/* Algorithms I and III at the current resolution's tolerance. */
static zl_status coarsen(Resolutions *resolutions) {
    const Pass pass = pass_at(resolutions, resolutions->current, 0);
    return pass_run(resolutions->task, &pass, &resolutions->chain);
}

/* Puts a vertex into the chain's last link, if both parts are within the tolerance. */
static void split_last_link(const CurveMeasure *meter, double tolerance, uint32_t v, Chain *chain) {
    const uint32_t last = chain->count - 1, end = chain->vertex[last];
    const double before = shortcut_error(meter, chain->vertex[last - 1], v);
    if (before > tolerance)
        return;
    const double after = shortcut_error(meter, v, end);
    if (after > tolerance)
        return;
    chain->vertex[last] = v;
    chain->error[last] = before;
    chain->vertex[chain->count] = end;
    chain->error[chain->count++] = after;
}

/* A copy of the chain with evenly spread vertices of `finer` in its links. */
static zl_status add_spares(const Task *task, double tolerance, const Chain *chain,
                            const uint32_t *finer, Chain *copy) {
    Arena *arena = &task->worker->arena;
    const size_t room = (size_t)chain->count * (SPARES + 1);
    *copy = (Chain){TAKE(arena, uint32_t, room), TAKE(arena, double, room), 0};
    if (!copy->vertex || !copy->error)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0, first = 0, last = 0; k < chain->count; k++, first = last) {
        while (finer[last] != chain->vertex[k])
            last++;
        copy->vertex[copy->count] = chain->vertex[k];
        copy->error[copy->count++] = chain->error[k];
        const uint64_t links = last - first, parts = links <= SPARES ? links : SPARES + 1;
        for (uint64_t part = 1; part < parts; part++)
            split_last_link(&task->meter, tolerance, finer[first + part * links / parts], copy);
    }
    return ZL_OK;
}

/*
 * Fine resolutions keep the extremes of a track's noise, which are poor ends for long shortcuts. On
 * a log with ten fixes for each timestamp, they alone cost a third more vertices than the optimum.
 */
static zl_status search_again(Resolutions *resolutions, double tolerance, const uint32_t *finer) {
    Arena *arena = &resolutions->task->worker->arena;
    const ArenaMark mark = arena_mark(arena);
    const Pass pass = pass_at(resolutions, tolerance, FINAL_WIDTH);
    Chain *chain = &resolutions->chain, other;
    TRY(add_spares(resolutions->task, tolerance, chain, finer, &other));
    TRY(pass_run(resolutions->task, &pass, &other));
    if (other.count <= chain->count) {
        chain->count = other.count;
        memcpy(chain->vertex, other.vertex, other.count * sizeof *other.vertex);
        memcpy(chain->error, other.error, other.count * sizeof *other.error);
    }
    arena_release(arena, mark);
    return ZL_OK;
}

static zl_status mrpa_levels(const Task *task, const double *tolerances, unsigned level_count,
                             uint8_t *depth) {
    Resolutions resolutions;
    TRY(resolutions_open(task, &resolutions));
    uint32_t *finer = TAKE(&task->worker->arena, uint32_t, resolutions.chain.count);
    if (!finer)
        return ZL_NO_MEMORY;
    for (unsigned level = 0; level < level_count; level++) {
        const uint32_t finer_count = resolutions.chain.count;
        memcpy(finer, resolutions.chain.vertex, finer_count * sizeof *finer);
        for (; resolutions.current * MARGIN < tolerances[level]; next_resolution(&resolutions))
            if (level == 0 || resolutions.current > tolerances[level - 1])
                TRY(coarsen(&resolutions));
        const bool dropped = resolutions.chain.count < finer_count;
        const Pass pass = pass_at(&resolutions, tolerances[level], dropped ? 0 : FINAL_WIDTH);
        TRY(pass_settle(task, &pass, &resolutions.chain));
        if (dropped)
            TRY(search_again(&resolutions, tolerances[level], finer));
        chain_mark(&resolutions.chain, level, depth);
    }
    return ZL_OK;
}

/* Appends the vertices of `finer` that the chain lacks, and moves `removed` past them. */
static zl_status append_removed(const Chain *chain, const uint32_t *finer, Arena *arena,
                                uint32_t **removed) {
    Keyed *links = TAKE(arena, Keyed, chain->count);
    uint32_t *place = TAKE(arena, uint32_t, chain->count); /* of each vertex in `finer` */
    if (!links || !place)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0, at = 0; k < chain->count; k++) {
        while (finer[at] != chain->vertex[k])
            at++;
        place[k] = at;
        links[k] = (Keyed){key_of_double(chain->error[k]), k};
    }
    TRY(sort_keyed(links + 1, chain->count - 1, arena));
    for (uint32_t k = 1; k < chain->count; k++)
        for (uint32_t at = place[links[k].index - 1] + 1; at < place[links[k].index]; at++)
            *(*removed)++ = finer[at];
    return ZL_OK;
}

static zl_status mrpa_order(const Task *task, Order *order) {
    Arena *arena = &task->worker->arena;
    Resolutions resolutions;
    TRY(resolutions_open(task, &resolutions));
    uint32_t *finer = TAKE(arena, uint32_t, resolutions.chain.count), *removed = order->vertex;
    if (!finer)
        return ZL_NO_MEMORY;
    for (const ArenaMark mark = arena_mark(arena); resolutions.chain.count > 2;
         next_resolution(&resolutions)) {
        memcpy(finer, resolutions.chain.vertex, resolutions.chain.count * sizeof *finer);
        TRY(coarsen(&resolutions));
        TRY(append_removed(&resolutions.chain, finer, arena, &removed));
        arena_release(arena, mark);
    }
    return order_measure(&task->meter, task->worker, order);
}

const Engine mrpa_engine = {
    .name = "mrpa",
    .summary = "few vertices and a low summed error, through ever coarser copies; for tracks",
    .cost = "O(n)",
    .measure = "lise",
    .timed_measure = "lssd",
    .options = {{.name = "ratio",
                 .summary = "vertices of one resolution for each of the next",
                 .kind = OPTION_NUMBER,
                 .preset = "2",
                 .least = 1.25,
                 .most = 64}},
    .levels = mrpa_levels,
    .order = mrpa_order,
};
