/*
 * The least total of nested levels leaves a coarser level little choice, so some of its links cut
 * off far more than the others. Such a link is split at a vertex of the finer level if that takes
 * away more displacement than the level's links have on average. On evenly curved lines none does.
 * O(n) for each level.
 */
#include "engine/scales/promote.h"

#include "measure/displacement.h"

/* What a vertex must gain, in mean displacements of a link and in squares of the tolerance. */
#define GAIN_OVER_MEAN 1.5
#define GAIN_OVER_TOLERANCE 1.0

typedef struct Promotion {
    const ErrorBound *bound;
    DisplacementWindow displacement;
    uint32_t *finer, count; /* the vertices of the finer level, with both ends */
    uint8_t *depth;
} Promotion;

/* The place in `finer` of the level's next vertex. */
static uint32_t link_end(const Promotion *promotion, uint32_t from, unsigned level) {
    do
        from++;
    while (from + 1 < promotion->count && promotion->depth[promotion->finer[from]] <= level);
    return from;
}

static void split_link(Promotion *promotion, uint32_t from, uint32_t to, unsigned level,
                       double tolerance, double least_gain) {
    const DisplacementWindow *displacement = &promotion->displacement;
    const uint32_t i = promotion->finer[from], j = promotion->finer[to];
    displacement_cover(&promotion->displacement, i, j);
    double least = shortcut_displacement(displacement, i, j) - least_gain;
    uint32_t best = i;
    for (uint32_t c = from + 1; c < to && least > 0; c++) {
        const uint32_t v = promotion->finer[c];
        const double sum =
            shortcut_displacement(displacement, i, v) + shortcut_displacement(displacement, v, j);
        best = sum < least ? v : best;
        least = lesser(sum, least);
    }
    if (best != i && bound_within(promotion->bound, i, best, tolerance) &&
        bound_within(promotion->bound, best, j, tolerance))
        promotion->depth[best] = (uint8_t)(level + 1);
}

static void promote_to(Promotion *promotion, unsigned level, double tolerance) {
    const uint32_t *finer = promotion->finer;
    double sum = 0, links = 0;
    for (uint32_t from = 0, to; from + 1 < promotion->count; from = to, links++) {
        to = link_end(promotion, from, level);
        displacement_cover(&promotion->displacement, finer[from], finer[to]);
        sum += shortcut_displacement(&promotion->displacement, finer[from], finer[to]);
    }
    const double least_gain =
        greater(GAIN_OVER_MEAN * sum / links, GAIN_OVER_TOLERANCE * tolerance * tolerance);
    for (uint32_t from = 0, to; least_gain < sum && from + 1 < promotion->count; from = to) {
        to = link_end(promotion, from, level);
        if (to > from + 1)
            split_link(promotion, from, to, level, tolerance, least_gain);
    }
}

zl_status promote_vertices(const NestedProblem *problem, uint32_t first, uint32_t last,
                           Arena *arena, uint8_t *depth) {
    Promotion promotion = {.bound = problem->bound,
                           .finer = TAKE(arena, uint32_t, last - first + 1),
                           .count = last - first + 1,
                           .depth = depth};
    if (!promotion.finer)
        return ZL_NO_MEMORY;
    TRY(displacement_open(&promotion.displacement, &problem->bound->meter, first, last, arena));
    for (uint32_t c = 0; c < promotion.count; c++)
        promotion.finer[c] = first + c;
    for (unsigned level = 1; level < problem->level_count; level++) {
        uint32_t count = 1;
        for (uint32_t c = 1; c < promotion.count; c++) {
            const uint32_t v = promotion.finer[count] = promotion.finer[c];
            count += v == last || depth[v] >= level;
        }
        promotion.count = count;
        /* A level with a greater weight was asked to be small. */
        if (problem->weights[level] <= problem->weights[0])
            promote_to(&promotion, level, problem->tolerances[level]);
    }
    return ZL_OK;
}
