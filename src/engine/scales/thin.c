/*
 * A greedy walk tells how far links reach. Where one spans many candidates, only some are taken:
 * at the finest level evenly, and at the others mostly those that cost the finer levels nothing
 * because they already lie on one of their cheapest paths. O(n log n).
 */
#include "engine/scales/thin.h"

/* Candidates for each link of the walk. A link of many vertices can afford more of them. */
enum { FINEST_DENSITY = 32, LEAST_DENSITY = 12, MOST_DENSITY = 36, VERTICES_PER_CANDIDATE = 10 };

/* How many candidates, and without a close sweep how many links of the walk, a shortcut spans. */
enum { MOST_SPANNED = 256, LINKS_SPANNED = 4 };

enum { GRADES = 8 };

static bool walk_within(const Walk *walk, uint32_t from, uint32_t to) {
    return to == from + 1 || bound_within(walk->bound, walk->vertex ? walk->vertex[from] : from,
                                          walk->vertex ? walk->vertex[to] : to, walk->tolerance);
}

uint32_t walk_link(const Walk *walk, uint32_t from, uint32_t least) {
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

/* Grades each node by what it would add to the finer levels if their paths had to pass it. */
static uint8_t *grade(const Graph *finer, float unit, Arena *arena) {
    const uint32_t count = finer->nodes.count, padded = whole_blocks(count);
    uint8_t *grades = TAKE(arena, uint8_t, count);
    const ArenaMark mark = arena_mark(arena);
    float *before = TAKE(arena, float, 2 * (size_t)padded);
    if (!grades || !before)
        return NULL;
    float *after = before + padded;
    for (size_t i = 0; i < 2 * (size_t)padded; i++)
        before[i] = INFINITY;
    graph_kernels(finer)->distances(finer, before, after);
    const float least = after[0], scale = unit > 0 ? 1 / unit : 0;
    for (uint32_t node = 0; node < count; node++) {
        const float slack = (before[node] + after[node] - least) * scale + 0.9F;
        grades[node] = slack < 1 ? 0 : slack < GRADES - 1 ? (uint8_t)slack : GRADES - 1;
    }
    arena_release(arena, mark);
    return grades;
}

typedef struct Sampler {
    const Walk *walk;
    const uint8_t *grades; /* NULL if all are equally good */
    Candidates *taken;
    uint32_t at; /* the last candidate taken */
} Sampler;

/* Takes the best of the candidates after `from` up to `to`, and equals at even spaces. */
static void sample(Sampler *sampler, uint32_t from, uint32_t to, uint32_t wanted) {
    if (to - from <= wanted && sampler->at == from) {
        while (sampler->at < to)
            sampler->taken->vertex[sampler->taken->count++] = sampler->walk->vertex[++sampler->at];
        return;
    }
    const uint8_t *grades = sampler->grades;
    uint32_t counts[GRADES] = {grades ? 0 : to - from};
    for (uint32_t c = from + 1; grades && c <= to; c++)
        counts[grades[c]]++;
    uint32_t quotas[GRADES], shares[GRADES] = {0}, left = to - from;
    for (unsigned g = 0; g < GRADES; g++) {
        left -= counts[g];
        /* Some room is left for the next grade: the finer levels should not always win. */
        uint32_t quota = wanted - wanted / 8;
        if (wanted > left && wanted - left > quota)
            quota = wanted - left;
        quotas[g] = quota < counts[g] ? quota : counts[g];
        wanted -= quotas[g];
    }
    for (uint32_t c = from + 1; c <= to; c++) {
        const unsigned g = grades ? grades[c] : 0;
        shares[g] += quotas[g];
        const bool due = shares[g] >= counts[g];
        shares[g] -= due ? counts[g] : 0;
        if (due || c == sampler->walk->last) {
            take_through(sampler->walk, sampler->at, c, sampler->taken);
            sampler->at = c;
        }
    }
}

/* Whether the sweep rules out most shortcuts that exceed the tolerance, so that few are measured.
 */
static bool sweep_is_close(const Measure *measure) {
    return measure == &hausdorff_measure || measure == &sed_measure ||
           measure == &frechet_measure || measure == &frechet_interval_measure ||
           measure == &area_measure;
}

static uint32_t coarse_density(uint32_t vertices) {
    const uint32_t density = vertices / VERTICES_PER_CANDIDATE;
    return density < LEAST_DENSITY  ? LEAST_DENSITY
           : density > MOST_DENSITY ? MOST_DENSITY
                                    : density;
}

zl_status thin(const Walk *walk, const Graph *finer, float unit, Worker *worker,
               Candidates *taken) {
    const bool close = sweep_is_close(walk->bound->gauge.measure);
    *taken = (Candidates){TAKE(&worker->arena, uint32_t, walk->last + 1), 1,
                          TAKE(&worker->arena, uint32_t, walk->last + 1)};
    Sampler sampler = {walk, finer ? grade(finer, unit, &worker->arena) : NULL, taken, 0};
    if (!taken->vertex || !taken->earliest || (finer && !sampler.grades))
        return ZL_NO_MEMORY;
    taken->vertex[0] = walk->vertex[0];
    taken->earliest[0] = 0;
    uint32_t starts[LINKS_SPANNED] = {0};
    for (uint32_t from = 0, link = 0; from < walk->last; link++) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const uint32_t least = !close ? 2 : finer ? LEAST_DENSITY : FINEST_DENSITY;
        const uint32_t to = walk_link(walk, from, least), start = taken->count;
        sample(&sampler, from, to,
               finer ? coarse_density(walk->vertex[to] - walk->vertex[from]) : FINEST_DENSITY);
        starts[link % LINKS_SPANNED] = start - 1;
        const uint32_t floor = close ? 0 : starts[(link + 1) % LINKS_SPANNED];
        for (uint32_t c = start; c < taken->count; c++)
            taken->earliest[c] = c - floor > MOST_SPANNED ? c - MOST_SPANNED : floor;
        from = to;
    }
    return ZL_OK;
}
