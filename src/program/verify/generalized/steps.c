/* Runs the steps for a generalized level, and finds what its features stand for. */
#include "verify/generalized/state.h"

static zl_status measure_sizes(void *context, size_t first, size_t end, Worker *worker) {
    const GeneralizedState *check = context;
    const ShapeIndex *source = check->source;
    LocalMeter local = distance_meter_local(check->input->distance_meter, worker->index);
    for (uint32_t p = (uint32_t)first; p < end; p++) {
        const Path *path = &source->paths[p];
        const bool is_closed = path->kind >= PATH_SHELL || shape_index_closes(source, path);
        const double area = is_closed ? ring_ground_area(&local, source, p) : 0;
        check->clockwise[p] = area < 0;
        if (path->kind == PATH_POINT)
            check->size[p] = INFINITY;
        else if (!is_closed)
            check->size[p] = path_ground_length(&local, source, p);
        else
            check->size[p] =
                sqrt(fabs(path->kind == PATH_SHELL ? part_ground_area(&local, source, p) : area));
    }
    return ZL_OK;
}

/* A source feature that this one can stand for, among those that have a path near one of its own.
 */
static uint32_t find_origin(const GeneralizedState *check, LocalMeter *local, uint32_t own) {
    const ShapeIndex *level = check->level;
    for (uint32_t p = level->first_path[own]; p < level->first_path[own + 1]; p++) {
        Box box = level->path_boxes[p];
        if (check->allowed->moves && local_meter_move(local, box.low))
            box = box_union(box, local_meter_box(local, box.low, check->input->tolerance));
        BoxSearch search = box_search(&check->source->path_tree, box);
        for (uint32_t other; box_search_next(&search, &other);)
            if (stands_for(check, own, check->source->paths[other].feature))
                return check->source->paths[other].feature;
    }
    return NOTHING;
}

static zl_status find_origins(void *context, size_t first, size_t end, Worker *worker) {
    const GeneralizedState *check = context;
    const ShapeIndex *level = check->level;
    LocalMeter local = distance_meter_local(check->input->distance_meter, worker->index);
    for (uint32_t own = (uint32_t)first; own < end; own++) {
        const uint32_t path = level->first_path[own];
        check->origin[own] = find_origin(check, &local, own);
        if (check->origin[own] == NOTHING && path < level->first_path[own + 1])
            TRY(note_level_flaw(check, worker, FLAW_ATTRIBUTES, own, NOTHING,
                                level->points[level->paths[path].first]));
    }
    return ZL_OK;
}

zl_status check_origins(GeneralizedState *check, Worker *worker) {
    const uint32_t count = check->level->shapes->feature_count, *partner = check->input->partner;
    if (!partner)
        return parallel_for(worker, count, 64, find_origins, check);
    for (uint32_t own = 0; own < count; own++)
        check->origin[own] = NOTHING;
    for (uint32_t feature = 0; feature < check->source->shapes->feature_count; feature++)
        if (partner[feature] != NOTHING)
            check->origin[partner[feature]] = feature;
    return ZL_OK;
}

static zl_status run_steps(GeneralizedState *check, Worker *worker) {
    static const struct {
        zl_status (*run)(GeneralizedState *check, Worker *worker);
        FlawSet serves;
    } steps[] = {
        {check_origins, ALL_FLAWS},
        {check_source_is_covered, FLAW_BIT(FLAW_BEYOND) | FLAW_BIT(FLAW_PARTS)},
        {check_level_is_near, FLAW_BIT(FLAW_BEYOND) | FLAW_BIT(FLAW_MOVED) |
                                  FLAW_BIT(FLAW_UNNESTED) | FLAW_BIT(FLAW_UNSHARED)},
        {check_level_topology,
         FLAW_BIT(FLAW_INVALID) | FLAW_BIT(FLAW_CROSSINGS) | FLAW_BIT(FLAW_COLLISIONS)},
        {check_connections, FLAW_BIT(FLAW_DETACHED)},
        {check_leftovers, FLAW_BIT(FLAW_LEFTOVERS)},
    };
    TRY(find_shared_segments(check->state, worker));
    TRY(parallel_for(worker, check->source->path_count, 64, measure_sizes, check));
    for (size_t s = 0; s < LENGTH(steps); s++)
        if (steps[s].serves & ~check->input->skipped)
            TRY(steps[s].run(check, worker));
    return ZL_OK;
}

zl_status verify_generalized(VerifyState *state, Worker *worker) {
    GeneralizedState check = {.state = state,
                              .input = state->input,
                              .allowed = state->input->generalization,
                              .source = state->source,
                              .level = state->level,
                              .size = NEW(double, state->source->path_count),
                              .clockwise = NEW(bool, state->source->path_count),
                              .origin = NEW(uint32_t, state->level->shapes->feature_count)};
    const zl_status status =
        check.size && check.clockwise && check.origin ? run_steps(&check, worker) : ZL_NO_MEMORY;
    free(check.size);
    free(check.clockwise);
    free(check.origin);
    free(check.faulty);
    free(check.faulty_pairs.items);
    free(check.crossing_features.entries);
    return status;
}
