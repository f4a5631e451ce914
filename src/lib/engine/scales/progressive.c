/*
 * `progressive` minimizes the weighted total of vertices over nested levels, and `optimal` the
 * vertices of one level (Imai and Iri), which is the same with one level. Every vertex is a
 * candidate. O(n³) for each level and O(n²) for a single one, if shortcuts span the arc.
 */
#include "engine/scales/nested_dp.h"
#include "engine/scales/scales.h"

enum { OPTIMAL_LIMIT = 1000000, PROGRESSIVE_LIMIT = 200000 };

/* No sweep ends under `area`, so every pair of vertices is looked at. */
enum { AREA_LIMIT = 20000 };

static zl_status progressive_levels(const Task *task, const double *tolerances,
                                    unsigned level_count, uint8_t *depth) {
    const uint32_t last = task->meter.curve.count - 1;
    ErrorBound bound;
    TRY(task_bound(task, &bound));
    NestedProblem problem = {&bound, tolerances, task->method->per_level, level_count, true};
    return nested_trim(&problem, 0, last, depth)
               ? ZL_OK
               : nested_solve(&problem, 0, last, task->worker, depth);
}

uint32_t optimal_limit(const Method *method, unsigned level_count) {
    (void)level_count;
    return method->measure == &area_measure ? AREA_LIMIT : OPTIMAL_LIMIT;
}

static uint32_t progressive_limit(const Method *method, unsigned level_count) {
    (void)level_count;
    return method->measure == &area_measure ? AREA_LIMIT : PROGRESSIVE_LIMIT;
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
    .limit = progressive_limit,
    .levels = progressive_levels,
};
