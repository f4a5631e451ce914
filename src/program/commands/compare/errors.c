#include "commands/compare/errors.h"

#include "commands/check/rank_cuts.h"
#include "commands/check/recorded_options.h"

zl_status yardstick_init(Yardstick *yardstick, const Feed *feed, const Shapes *source,
                         Worker *worker, Fault *fault) {
    yardstick->in_time = measures_in_time(feed->input->job->request, feed->timed);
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

zl_status yardstick_measure(Yardstick *yardstick, const Cut *cut, Worker *worker, Errors *errors) {
    Shapes level = {0};
    Traced traced = {0};
    Verdict verdict = {0};
    const Charge charge = {.source = &yardstick->source,
                           .level = &level,
                           .partner = yardstick->partner,
                           .ruler = yardstick->ruler,
                           .tolerance = INFINITY,
                           .in_time = yardstick->in_time,
                           .keeps_m = true,
                           .skipped = ALL_FLAWS & ~FLAW_BIT(FLAW_BEYOND)};
    zl_status status = cut_apply(cut, &level);
    if (status == ZL_OK)
        status = judge_level(&charge, worker, &traced, &verdict);
    *errors = (Errors){verdict.max_error, verdict_mean(&verdict)};
    free(verdict.flaws.items);
    traced_finish(&traced);
    shapes_finish(&level);
    return status;
}
