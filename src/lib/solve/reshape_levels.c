/* Reshapes each level on its own, all layers together, and gives each layer its part of it. */
#include "solve/reshape_levels.h"

#include <assert.h>

static zl_status store_reshaped(const ReshapedLevel *level, const ArcContext *arc_context,
                                unsigned index) {
    Solution *solution = arc_context->solver->solution;
    for (uint32_t layer = 0; layer < arc_context->set->layer_count; layer++) {
        LevelResult *result = &solution->layers[layer].levels[index];
        ReshapedLayer reshaped;
        TRY(reshaped_layer(level, layer_start(arc_context->set, layer), result->view.shapes,
                           &solution->owned, &reshaped));
        result->view = reshaped.view;
        result->vertices = count_kept(&reshaped.view, 0, reshaped.view.shapes->paths.count);
        result->max_error = reshaped.error;
        result->reshaping = reshaped.counts;
    }
    return ZL_OK;
}

zl_status reshape_levels(const LevelSet *level_set, const LevelTargets *targets) {
    const ArcContext *arc_context = level_set->arc_context;
    const Plan *plan = arc_context->solver->plan;
    if (!reshaping_is_wanted(plan->reshaping))
        return ZL_OK;
    assert(arc_context->open && plan->goal == GOAL_TOLERANCE && !arc_context->set->all.time);
    zl_status status = ZL_OK;
    for (unsigned level = 0; level < targets->level_count && status == ZL_OK; level++) {
        const ReshapeInput input = {plan->reshaping,  &arc_context->metric, &level_set->tolerances,
                                    level_set->slots, level_set->depth,     level};
        ReshapedLevel reshaped = {0};
        status = reshape_level(&reshaped, &input, arc_context->solver->worker);
        if (status == ZL_OK)
            status = store_reshaped(&reshaped, arc_context, targets->first_level + level);
        reshaped_level_finish(&reshaped);
    }
    return status;
}
