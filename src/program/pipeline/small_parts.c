/* Measures evenly spaced paths, so the cost does not grow with the batch but for counting lines. */
#include "pipeline/small_parts.h"

#include "generalize/ground_size.h"

/* A path with more vertices than this is taken to be large. */
enum { SAMPLES = 200, MOST_VERTICES = 1000 };

void small_parts_add(SmallParts *parts, const Plan *plan, const Shapes *shapes,
                     const Worker *worker) {
    const size_t count = shapes->paths.count, stride = count / SAMPLES + 1;
    for (size_t k = 0; k < count; k++)
        parts->lines += shapes->paths.items[k].kind == PATH_LINE;
    for (size_t k = stride / 2; k < count; k += stride) {
        const Path *path = &shapes->paths.items[k];
        if (path->kind == PATH_POINT || path->count > MOST_VERTICES)
            continue;
        const PointRun run = {shapes->points.items, NULL, path->first, path->count};
        const bool closed = point_equal(run_point(run, 0), run_point(run, run.count - 1));
        const double size = closed ? sqrt(fabs(ground_area(plan->ground, run, worker)))
                                   : ground_length(plan->ground, run, worker);
        for (unsigned level = 0; level < plan->level_count; level++)
            if (size < SUGGESTED_MIN_SIZE * plan->levels[level])
                (closed ? parts->in_rings : parts->in_lines)[level] +=
                    (closed ? 4 : 2) * (double)stride;
    }
}
