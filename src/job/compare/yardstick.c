#include "job/compare/yardstick.h"

zl_status yardstick_init(Yardstick *yardstick, const Feed *feed, const Shapes *source,
                         Worker *worker, Fault *fault) {
    yardstick->partner = NEW(uint32_t, source->feature_count);
    if (!yardstick->partner)
        return ZL_NO_MEMORY;
    for (uint32_t f = 0; f < source->feature_count; f++)
        yardstick->partner[f] = f;
    TRY(atlas_init(&yardstick->source, source, &worker->arena));
    return ruler_create(feed->metres ? feed->layer->crs : NULL, feed->plane, worker_count(worker),
                        &yardstick->ruler, fault);
}

void yardstick_finish(Yardstick *yardstick) {
    atlas_finish(&yardstick->source);
    ruler_destroy(yardstick->ruler);
    free(yardstick->partner);
}

/* The level's points and paths as they would be written. */
static zl_status apply_cut(const Cut *cut, Shapes *level) {
    const Shapes *shapes = cut->shapes;
    level->feature_count = shapes->feature_count;
    bool shell_kept = true;
    for (size_t p = 0; p < shapes->paths.count; p++) {
        const Path *whole = &shapes->paths.items[p];
        const bool ring = path_is_ring(shapes, whole);
        Path path = {(uint32_t)level->points.count, 0, whole->feature, whole->kind};
        if (path.kind == PATH_HOLE && !shell_kept)
            continue;
        if (!LIST_RESERVE(&level->points, level->points.count + whole->count))
            return ZL_NO_MEMORY;
        Point *points = level->points.items + path.first;
        for (uint32_t v = whole->first; v + ring <= path_last(whole); v++)
            if (cut->depth[v] > cut->level)
                points[path.count++] = shapes->points.items[v];
        if (path.kind == PATH_SHELL)
            shell_kept = path.count > 0;
        if (path.count == 0)
            continue;
        if (ring)
            points[path.count++] = points[0];
        level->points.count += path.count;
        if (!LIST_PUSH(&level->paths, path))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

zl_status yardstick_measure(Yardstick *yardstick, const Cut *cut, Worker *worker, Errors *errors) {
    Shapes level = {0};
    Traced traced = {0};
    Verdict verdict = {0};
    const Charge charge = {.source = &yardstick->source,
                           .level = &level,
                           .partner = yardstick->partner,
                           .ruler = yardstick->ruler,
                           .tolerance = INFINITY,
                           .skipped = ALL_FLAWS & ~FLAW_BIT(FLAW_BEYOND)};
    zl_status status = apply_cut(cut, &level);
    if (status == ZL_OK)
        status = judge_level(&charge, worker, &traced, &verdict);
    *errors = (Errors){verdict.max_error, verdict_mean(&verdict)};
    free(verdict.flaws.items);
    traced_finish(&traced);
    shapes_finish(&level);
    return status;
}
