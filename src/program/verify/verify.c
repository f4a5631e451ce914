/* Runs the steps of a trial and gathers what the threads found, in an order of its own. */
#include "verify/steps.h"

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_points(Point a, Point b) {
    return point_before(b, a) - point_before(a, b);
}

static int compare_indices(const void *left, const void *right) {
    const Pair *a = left, *b = right;
    return a->first != b->first ? COMPARE(a->first, b->first) : COMPARE(a->second, b->second);
}

static int compare_pairs(const void *left, const void *right) {
    const int order = compare_indices(left, right);
    return order ? order
                 : compare_points(((const Pair *)left)->place, ((const Pair *)right)->place);
}

static int compare_flaws(const void *left, const void *right) {
    const Flaw *a = left, *b = right;
    if (a->kind != b->kind)
        return COMPARE(a->kind, b->kind);
    return compare_pairs(&(Pair){a->feature, a->other, a->place},
                         &(Pair){b->feature, b->other, b->place});
}

zl_status pairs_gather(Trial *trial, bool suspects, Pairs *all) {
    for (unsigned d = 0; d < trial->desk_count; d++) {
        Pairs *own = suspects ? &trial->desks[d].suspects : &trial->desks[d].pairs;
        for (size_t i = 0; i < own->count; i++)
            if (!LIST_PUSH(all, own->items[i]))
                return ZL_NO_MEMORY;
        own->count = 0;
    }
    if (all->count > 0)
        qsort(all->items, all->count, sizeof(Pair), compare_pairs);
    return ZL_OK;
}

void pairs_thin(Pairs *pairs) {
    size_t kept = 0;
    for (size_t i = 0; i < pairs->count; i++)
        if (kept == 0 || compare_indices(&pairs->items[kept - 1], &pairs->items[i]) != 0)
            pairs->items[kept++] = pairs->items[i];
    pairs->count = kept;
}

bool pairs_have(const Pairs *pairs, Pair pair) {
    return pairs->count > 0 &&
           bsearch(&pair, pairs->items, pairs->count, sizeof(Pair), compare_indices);
}

zl_status note_flaw(const Trial *trial, const Worker *worker, Flaw flaw) {
    if (trial->charge->skipped & FLAW_BIT(flaw.kind))
        return ZL_OK;
    return LIST_PUSH(&trial->desks[worker->index].verdict.flaws, flaw) ? ZL_OK : ZL_NO_MEMORY;
}

zl_status note_paths(const Trial *trial, const Worker *worker, FlawKind kind, uint32_t path,
                     uint32_t other, Point place) {
    const Path *paths = trial->source->paths;
    const uint32_t neighbour = other == NOTHING ? NOTHING : paths[other].feature;
    return note_flaw(trial, worker, flaw_at(kind, paths[path].feature, neighbour, place));
}

zl_status note_suspects(const Trial *trial, const Worker *worker, Pair paths) {
    const Pair features = pair_of(trial->source->paths[paths.first].feature,
                                  trial->source->paths[paths.second].feature, paths.place);
    Pairs *suspects = &trial->desks[worker->index].suspects;
    return features.first == features.second || LIST_PUSH(suspects, features) ? ZL_OK
                                                                              : ZL_NO_MEMORY;
}

static zl_status open_trial(Trial *trial, Traced *traced, Worker *worker) {
    const Shapes *level = trial->charge->level;
    TRY(atlas_init(&traced->atlas, level, &worker->arena));
    trial->stand_in = traced->stand_in = NEW(uint32_t, trial->source->path_count);
    trial->links = NEW(Link, level->paths.count);
    trial->steps = NEW(uint32_t, level->points.count);
    trial->doubtful = NEW_ZEROED(uint8_t, level->points.count);
    trial->validity = NEW_ZEROED(uint8_t, level->feature_count);
    trial->desks = NEW_ZEROED(Desk, worker_count(worker));
    if (!trial->stand_in || !trial->links || !trial->steps || !trial->doubtful ||
        !trial->validity || !trial->desks)
        return ZL_NO_MEMORY;
    for (; trial->desk_count < worker_count(worker); trial->desk_count++) {
        trial->desks[trial->desk_count].geos = GEOS_init_r();
        if (!trial->desks[trial->desk_count].geos)
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static void close_trial(Trial *trial) {
    for (unsigned d = 0; d < trial->desk_count; d++) {
        free(trial->desks[d].verdict.flaws.items);
        free(trial->desks[d].pairs.items);
        free(trial->desks[d].suspects.items);
        GEOS_finish_r(trial->desks[d].geos);
    }
    free(trial->desks);
    free(trial->links);
    free(trial->steps);
    free(trial->doubtful);
    free(trial->validity);
    free(trial->tangled.items);
}

static zl_status gather_verdict(const Trial *trial, Verdict *verdict) {
    for (unsigned d = 0; d < trial->desk_count; d++) {
        const Verdict *own = &trial->desks[d].verdict;
        for (size_t i = 0; i < own->flaws.count; i++)
            if (!LIST_PUSH(&verdict->flaws, own->flaws.items[i]))
                return ZL_NO_MEMORY;
        verdict->max_error = greater(verdict->max_error, own->max_error);
        verdict->error_sum += own->error_sum;
        verdict->measured += own->measured;
        verdict->unmeasured += own->unmeasured;
    }
    if (verdict->flaws.count > 0)
        qsort(verdict->flaws.items, verdict->flaws.count, sizeof(Flaw), compare_flaws);
    return ZL_OK;
}

zl_status judge_level(const Charge *charge, Worker *worker, Traced *traced, Verdict *verdict) {
    static const struct {
        zl_status (*run)(Trial *trial, Worker *worker);
        FlawSet serves;
    } steps[] = {
        {trace_paths, ALL_FLAWS},
        {measure_errors, FLAW_BIT(FLAW_BEYOND)},
        {check_nesting, FLAW_BIT(FLAW_UNNESTED)},
        {check_validity, FLAW_BIT(FLAW_INVALID) | FLAW_BIT(FLAW_COLLISIONS)},
        {check_sharing, FLAW_BIT(FLAW_UNSHARED) | FLAW_BIT(FLAW_DETACHED)},
        {check_crossings,
         FLAW_BIT(FLAW_CROSSINGS) | FLAW_BIT(FLAW_SIDES) | FLAW_BIT(FLAW_COLLISIONS)},
        {check_sides, FLAW_BIT(FLAW_SIDES) | FLAW_BIT(FLAW_COLLISIONS)},
        {check_collisions, FLAW_BIT(FLAW_COLLISIONS)},
    };
    Trial trial = {.charge = charge, .source = charge->source, .level = &traced->atlas};
    zl_status status = open_trial(&trial, traced, worker);
    for (size_t s = 0; status == ZL_OK && s < LENGTH(steps); s++)
        if (steps[s].serves & ~charge->skipped)
            status = steps[s].run(&trial, worker);
    if (status == ZL_OK)
        status = gather_verdict(&trial, verdict);
    close_trial(&trial);
    return status;
}

void traced_finish(Traced *traced) {
    atlas_finish(&traced->atlas);
    free(traced->stand_in);
    traced->stand_in = NULL;
}
