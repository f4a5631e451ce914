/*
 * Runs the steps of verify_level() and gathers what the threads found. The findings are sorted, so
 * that they do not depend on the number of threads.
 */
#include "verify/steps.h"

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_indices(const void *left, const void *right) {
    const PathPair *a = left, *b = right;
    return a->first != b->first ? COMPARE(a->first, b->first) : COMPARE(a->second, b->second);
}

static int compare_pairs(const void *left, const void *right) {
    const Point a = ((const PathPair *)left)->place, b = ((const PathPair *)right)->place;
    const int order = compare_indices(left, right);
    return order ? order : point_before(b, a) - point_before(a, b);
}

static int compare_flaws(const void *left, const void *right) {
    const Flaw *a = left, *b = right;
    if (a->kind != b->kind)
        return COMPARE(a->kind, b->kind);
    return compare_pairs(&(PathPair){a->feature, a->other, a->place},
                         &(PathPair){b->feature, b->other, b->place});
}

zl_status pairs_gather(VerifyState *state, bool suspects, PathPairs *all) {
    for (unsigned d = 0; d < state->scratch_count; d++) {
        PathPairs *own = suspects ? &state->scratches[d].suspects : &state->scratches[d].pairs;
        for (size_t i = 0; i < own->count; i++)
            if (!LIST_PUSH(all, own->items[i]))
                return ZL_NO_MEMORY;
        own->count = 0;
    }
    if (all->count > 0)
        qsort(all->items, all->count, sizeof(PathPair), compare_pairs);
    return ZL_OK;
}

void pairs_unique(PathPairs *pairs) {
    size_t kept = 0;
    for (size_t i = 0; i < pairs->count; i++)
        if (kept == 0 || compare_indices(&pairs->items[kept - 1], &pairs->items[i]) != 0)
            pairs->items[kept++] = pairs->items[i];
    pairs->count = kept;
}

zl_status note_flaw(const VerifyState *state, const Worker *worker, Flaw flaw) {
    if (state->input->skipped & FLAW_BIT(flaw.kind))
        return ZL_OK;
    return LIST_PUSH(&state->scratches[worker->index].result.flaws, flaw) ? ZL_OK : ZL_NO_MEMORY;
}

zl_status note_paths(const VerifyState *state, const Worker *worker, FlawKind kind, uint32_t path,
                     uint32_t other, Point place) {
    const Path *paths = state->source->paths;
    const uint32_t neighbour = other == NOTHING ? NOTHING : paths[other].feature;
    return note_flaw(state, worker, flaw_at(kind, paths[path].feature, neighbour, place));
}

zl_status note_suspects(const VerifyState *state, const Worker *worker, PathPair paths) {
    const PathPair features = pair_of(state->source->paths[paths.first].feature,
                                      state->source->paths[paths.second].feature, paths.place);
    PathPairs *suspects = &state->scratches[worker->index].suspects;
    return features.first == features.second || LIST_PUSH(suspects, features) ? ZL_OK
                                                                              : ZL_NO_MEMORY;
}

static zl_status state_init(VerifyState *state, MatchedLevel *matched, Worker *worker) {
    const Shapes *level = state->input->level;
    TRY(shape_index_init(&matched->index, level, &worker->arena));
    state->level_path = matched->level_path = NEW(uint32_t, state->source->path_count);
    state->matches = NEW(PathMatch, level->paths.count);
    state->steps = NEW(uint32_t, level->points.count);
    state->ambiguous = NEW_ZEROED(uint8_t, level->points.count);
    state->validity = NEW_ZEROED(uint8_t, level->feature_count);
    state->scratches = NEW_ZEROED(VerifyScratch, worker_count(worker));
    if (!state->level_path || !state->matches || !state->steps || !state->ambiguous ||
        !state->validity || !state->scratches)
        return ZL_NO_MEMORY;
    for (; state->scratch_count < worker_count(worker); state->scratch_count++) {
        state->scratches[state->scratch_count].geos = GEOS_init_r();
        if (!state->scratches[state->scratch_count].geos)
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static void state_finish(VerifyState *state) {
    for (unsigned d = 0; d < state->scratch_count; d++) {
        free(state->scratches[d].result.flaws.items);
        free(state->scratches[d].pairs.items);
        free(state->scratches[d].suspects.items);
        GEOS_finish_r(state->scratches[d].geos);
    }
    free(state->scratches);
    free(state->matches);
    free(state->steps);
    free(state->ambiguous);
    free(state->validity);
}

static zl_status gather_result(const VerifyState *state, VerifyResult *result) {
    for (unsigned d = 0; d < state->scratch_count; d++) {
        const VerifyResult *own = &state->scratches[d].result;
        for (size_t i = 0; i < own->flaws.count; i++)
            if (!LIST_PUSH(&result->flaws, own->flaws.items[i]))
                return ZL_NO_MEMORY;
        result->max_error = greater(result->max_error, own->max_error);
        result->error_sum += own->error_sum;
        result->square_sum += own->square_sum;
        result->displaced_area += own->displaced_area;
        result->parted_area += own->parted_area;
        result->undercounted |= own->undercounted;
        result->measured += own->measured;
        result->unmeasured += own->unmeasured;
    }
    result->areas = state->areas;
    if (result->flaws.count > 0)
        qsort(result->flaws.items, result->flaws.count, sizeof(Flaw), compare_flaws);
    return ZL_OK;
}

zl_status verify_level(const VerifyInput *input, Worker *worker, MatchedLevel *matched,
                       VerifyResult *result) {
    static const struct {
        zl_status (*run)(VerifyState *state, Worker *worker);
        FlawSet serves;
    } steps[] = {
        {match_paths, ALL_FLAWS},
        {measure_errors, FLAW_BIT(FLAW_BEYOND)},
        {check_nesting, FLAW_BIT(FLAW_UNNESTED)},
        {check_validity, FLAW_BIT(FLAW_INVALID) | FLAW_BIT(FLAW_COLLISIONS)},
        {check_borders, FLAW_BIT(FLAW_UNSHARED) | FLAW_BIT(FLAW_DETACHED)},
        {measure_parting, FLAW_BIT(FLAW_UNSHARED)},
        {check_crossings,
         FLAW_BIT(FLAW_CROSSINGS) | FLAW_BIT(FLAW_SIDES) | FLAW_BIT(FLAW_COLLISIONS)},
        {check_side_changes, FLAW_BIT(FLAW_SIDES) | FLAW_BIT(FLAW_COLLISIONS)},
        {check_collisions, FLAW_BIT(FLAW_COLLISIONS)},
    };
    VerifyState state = {.input = input, .source = input->source, .level = &matched->index};
    zl_status status = state_init(&state, matched, worker);
    if (status == ZL_OK && !(input->skipped & FLAW_BIT(FLAW_BEYOND)))
        status = measure_areas(&state, worker);
    if (status == ZL_OK && input->generalization)
        status = verify_generalized(&state, worker);
    for (size_t s = 0; status == ZL_OK && !input->generalization && s < LENGTH(steps); s++)
        if (steps[s].serves & ~input->skipped)
            status = steps[s].run(&state, worker);
    if (status == ZL_OK)
        status = gather_result(&state, result);
    state_finish(&state);
    return status;
}

static double to_six_digits(double value) {
    const double scale = pow(10, 5 - floor(log10(fabs(value))));
    return isfinite(scale) && scale > 0 ? round(value * scale) / scale : 0;
}

ErrorFigures verify_figures(const VerifyResult *result) {
    const AreaFigures *areas = &result->areas;
    const double count = (double)result->measured;
    const bool has_area = areas->source > 0;
    return (ErrorFigures){
        .largest = result->max_error,
        .mean = to_six_digits(result->error_sum / count),
        .rms = to_six_digits(sqrt(result->square_sum / count)),
        .displaced_area = areas->lacks_displacement ? NAN : to_six_digits(result->displaced_area),
        .parted_area = to_six_digits(greater(0, result->parted_area)),
        .displaced = has_area && !areas->lacks_displacement
                         ? to_six_digits(result->displaced_area / areas->source)
                         : NAN,
        .area_change = has_area ? round(1e9 * (areas->level / areas->source - 1)) / 1e9 : NAN,
        .mean_area_change =
            areas->compared ? round(1e9 * areas->change_sum / (double)areas->compared) / 1e9 : NAN};
}

double verify_limit(const VerifyInput *input, LocalMeter *local, uint32_t feature, Point point) {
    const double factor = input->factor && feature != NOTHING ? input->factor[feature] : 1;
    const double tolerance = isinf(input->tolerance) ? INFINITY : input->tolerance * factor;
    const double limit = (tolerance + input->allowance) * (1 + TOLERANCE_SLACK);
    /* A rounding error is no error, even at a tolerance of zero. */
    const double noise = input->slop + 1e-15 * (fabs(point.x) + fabs(point.y));
    return local_meter_move(local, point) ? limit + 4 * noise * sqrt(local->xx + local->yy) : limit;
}

void matched_level_finish(MatchedLevel *matched) {
    shape_index_finish(&matched->index);
    free(matched->level_path);
    matched->level_path = NULL;
}
