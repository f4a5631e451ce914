/* Solves all levels of a plan whose features are merged, joined or left out. */
#include "solve/generalized.h"

#include "solve/level_sequence.h"

/* Moves levels, with their memory and what their making found, to the whole solution. */
static zl_status move_levels(Solution *part, unsigned first_level, unsigned level_count,
                             uint32_t layer_count, Solution *whole) {
    for (uint32_t layer = 0; layer < layer_count; layer++) {
        const LayerResult *from = &part->layers[layer];
        LayerResult *to = &whole->layers[layer];
        memcpy(to->levels + first_level, from->levels, level_count * sizeof *to->levels);
        to->findings.guarded += from->findings.guarded;
        if (from->findings.fallback_arcs > to->findings.fallback_arcs)
            to->findings.fallback_arcs = from->findings.fallback_arcs;
        to->advised_snap = greater(to->advised_snap, from->advised_snap);
    }
    for (int stage = 0; stage < STAGE_COUNT; stage++)
        whole->seconds[stage] += part->seconds[stage];
    return owned_move(&whole->owned, &part->owned) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status solve_in_steps(LevelSequence *sequence, const Plan *plan, uint32_t layer_count,
                                Solution *solution, Error *err) {
    level_sequence_forbid_stand_ins(sequence);
    zl_status status = ZL_OK;
    for (unsigned level = 0; status == ZL_OK && level < plan->level_count; level++) {
        Solution part = {0};
        const LevelStep step = {plan->levels[level], plan->min_sizes[level], level, false, false};
        status = level_sequence_next(sequence, step, &part, err);
        solution->failure = part.failure;
        if (status == ZL_OK)
            status = move_levels(&part, level, 1, layer_count, solution);
        solution_finish(&part);
    }
    return status;
}

/* Where the same features remain at every level, the levels are solved together, as any others. */
static zl_status solve_together(LevelSequence *sequence, uint32_t count, Worker *worker,
                                Solution *solution, Error *err) {
    Solution counted = {0}, part = {0};
    const LayerGeometry *remaining = NULL;
    Plan plan = {0};
    zl_status status = level_sequence_remains(sequence, &counted, &plan, &remaining);
    if (status == ZL_OK)
        status = solve_levels(&plan, remaining, count, worker, &part, err);
    solution->failure = part.failure;
    for (uint32_t layer = 0; status == ZL_OK && layer < count; layer++)
        for (unsigned level = 0; level < plan.level_count; level++) {
            LevelResult *result = &part.layers[layer].levels[level];
            result->own_paths = true;
            result->part_of = counted.layers[layer].levels[0].part_of;
            result->features = counted.layers[layer].levels[0].features;
        }
    if (status == ZL_OK)
        status = move_levels(&part, 0, plan.level_count, count, solution);
    if (status == ZL_OK && !owned_move(&solution->owned, &counted.owned))
        status = ZL_NO_MEMORY;
    solution_finish(&counted);
    solution_finish(&part);
    return status;
}

static bool levels_differ(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count) {
    for (const LayerGeometry *layer = layers; layer < layers + layer_count; layer++)
        for (uint32_t k = 0; layer->selected && k < layer->shapes->feature_count; k++)
            if (layer->selected[k] > 0 && layer->selected[k] < plan->level_count)
                return true;
    return plan_has_min_size(plan);
}

zl_status solve_generalized(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                            Worker *worker, Solution *solution, Error *err) {
    const bool stepwise = levels_differ(plan, layers, layer_count);
    if (stepwise && plan->goal != GOAL_TOLERANCE) {
        solution->failure.cause = CAUSE_CANNOT_GENERALIZE;
        return FAIL(err, ZL_INVALID, "levels that lose features need tolerances, not budgets");
    }
    LevelSequence *sequence;
    zl_status status =
        level_sequence_open(plan, layers, layer_count, worker, solution, err, &sequence);
    if (status == ZL_OK)
        status = stepwise ? solve_in_steps(sequence, plan, layer_count, solution, err)
                          : solve_together(sequence, layer_count, worker, solution, err);
    level_sequence_close(sequence);
    return status;
}
