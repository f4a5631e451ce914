/*
 * `progressive` minimizes the weighted total of vertices over nested levels, and `optimal` the
 * vertices of one level (Imai and Iri), which is the same with one level. Every vertex is a
 * candidate. O(n³) for each level and O(n²) for a single one, if shortcuts span the arc.
 */
#include "engine/scales/nest.h"
#include "engine/scales/scales.h"

zl_status progressive_levels(const Task *task, const double *tolerances, unsigned level_count,
                             uint8_t *depth) {
    const uint32_t last = task->gauge.curve.count - 1;
    Bound bound;
    TRY(bound_of_task(task, &bound));
    level_count = levels_needed(&bound, 0, last, tolerances, level_count);
    if (level_count == 0 || last == 2) {
        depth[1] = (uint8_t)level_count;
        return ZL_OK;
    }
    const Nest nest = {&bound, tolerances, task->method->per_level, level_count, true};
    return nest_solve(&nest, 0, last, task->worker, depth);
}

static uint32_t optimal_limit(const Method *method, unsigned level_count) {
    (void)method, (void)level_count;
    return 1000000;
}

const Engine optimal_engine = {
    .name = "optimal",
    .summary = "the fewest vertices at each level on its own",
    .cost = "O(n²)",
    .gives_up = "nested: each level is chosen on its own",
    .measure = "hausdorff",
    .unnested = true,
    .limit = optimal_limit,
    .levels = progressive_levels,
};

const Engine progressive_engine = {
    .name = "progressive",
    .summary = "the fewest vertices in total over nested levels",
    .cost = "O(n³) for each level",
    .measure = "hausdorff",
    .options = {WEIGHTS_OPTION},
    .limit = optimal_limit,
    .levels = progressive_levels,
};
