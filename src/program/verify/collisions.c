/*
 * Finds valid features that were apart and now meet, and polygons that now overlap.
 * 1. Take the pairs of features that the checks for crossings and side changes marked as suspects.
 * 2. Group them by the larger feature, so that its parts are prepared for GEOS only once.
 * 3. Ask GEOS whether a pair collides in the level and, if so, whether it did in the source.
 * Pairs are tested part by part, so a feature with many parts costs no more than as many features.
 */
#include "verify/steps.h"

typedef struct CollisionCheck {
    VerifyState *state;
    PathPairs suspects;        /* the feature with more vertices first */
    LIST(size_t) groups;       /* where the first feature changes, and the end */
    LIST(uint32_t) unexamined; /* source features */
} CollisionCheck;

typedef struct PreparedPart {
    GEOSGeometry *geometry;
    const GEOSPreparedGeometry *ready;
} PreparedPart;

/* The parts of one feature, each prepared when it is first needed. */
typedef struct PreparedFeature {
    GEOSContextHandle_t geos;
    const ShapeIndex *index;
    uint32_t feature;
    PreparedPart *parts; /* for each of its paths */
} PreparedFeature;

static uint32_t path_count(const ShapeIndex *index, uint32_t feature) {
    return index->first_path[feature + 1] - index->first_path[feature];
}

static uint32_t vertex_count(const ShapeIndex *index, uint32_t feature) {
    const uint32_t *paths = &index->first_path[feature];
    return path_last(&index->paths[paths[1] - 1]) + 1 - index->paths[paths[0]].first;
}

static zl_status prepared_init(PreparedFeature *prepared, GEOSContextHandle_t geos,
                               const ShapeIndex *index, uint32_t feature) {
    *prepared = (PreparedFeature){geos, index, feature,
                                  NEW_ZEROED(PreparedPart, path_count(index, feature))};
    return prepared->parts ? ZL_OK : ZL_NO_MEMORY;
}

static void prepared_finish(PreparedFeature *prepared) {
    for (uint32_t p = 0; prepared->parts && p < path_count(prepared->index, prepared->feature);
         p++) {
        if (prepared->parts[p].ready)
            GEOSPreparedGeom_destroy_r(prepared->geos, prepared->parts[p].ready);
        if (prepared->parts[p].geometry)
            GEOSGeom_destroy_r(prepared->geos, prepared->parts[p].geometry);
    }
    free(prepared->parts);
}

static const PreparedPart *prepared_part(const PreparedFeature *prepared, uint32_t path) {
    PreparedPart *part = &prepared->parts[path - prepared->index->first_path[prepared->feature]];
    if (!part->geometry)
        part->geometry = geos_of_part(prepared->geos, prepared->index, path);
    if (part->geometry && !part->ready)
        part->ready = GEOSPrepare_r(prepared->geos, part->geometry);
    return part->ready ? part : NULL;
}

/* Two polygons collide if their interiors intersect; other parts, if they have a common point. */
static zl_status parts_collide(const PreparedFeature features[2], const uint32_t paths[2],
                               bool *collide) {
    const ShapeIndex *index = features->index;
    const Path *all = index->paths;
    const PreparedPart *parts[2] = {prepared_part(&features[0], paths[0]),
                                    prepared_part(&features[1], paths[1])};
    if (!parts[0] || !parts[1])
        return ZL_NO_MEMORY;
    const int large = all[paths[1]].count > all[paths[0]].count, small = !large;
    *collide =
        GEOSPreparedIntersects_r(features->geos, parts[large]->ready, parts[small]->geometry) == 1;
    if (!*collide || all[paths[0]].kind != PATH_SHELL || all[paths[1]].kind != PATH_SHELL)
        return ZL_OK;
    GEOSGeometry *near =
        geos_of_part_near(features->geos, index, paths[large], index->path_boxes[paths[small]]);
    if (!near)
        return ZL_NO_MEMORY;
    *collide = GEOSRelatePattern_r(features->geos, near, parts[small]->geometry, "T********") == 1;
    GEOSGeom_destroy_r(features->geos, near);
    return ZL_OK;
}

static zl_status features_collide(const PreparedFeature *prepared, uint32_t other, bool *collide) {
    const ShapeIndex *index = prepared->index;
    PreparedFeature features[2];
    features[0] = *prepared;
    zl_status status = prepared_init(&features[1], prepared->geos, index, other);
    *collide = false;
    for (uint32_t p = index->first_path[other]; p < index->first_path[other + 1]; p++) {
        uint32_t paths[2] = {0, p};
        BoxSearch search = box_search(&index->path_tree, index->path_boxes[p]);
        while (status == ZL_OK && !*collide && index->owners[p] == p &&
               box_search_next(&search, &paths[0]))
            if (index->paths[paths[0]].feature == prepared->feature &&
                index->owners[paths[0]] == paths[0])
                status = parts_collide(features, paths, collide);
    }
    prepared_finish(&features[1]);
    return status;
}

static zl_status try_pair(const VerifyState *state, const PreparedFeature *before,
                          const PreparedFeature *after, PathPair pair, const Worker *worker) {
    const VerifyInput *input = state->input;
    bool collides, collided = true;
    if (!(input->validity[pair.first] & input->validity[pair.second] & VALIDITY_VALID))
        return ZL_OK;
    TRY(features_collide(after, input->partner[pair.second], &collides));
    if (collides)
        TRY(features_collide(before, pair.second, &collided));
    pair = pair_of(pair.first, pair.second, pair.place);
    const Flaw flaw = flaw_at(FLAW_COLLISIONS, pair.first, pair.second, pair.place);
    return collided ? ZL_OK : note_flaw(state, worker, flaw);
}

static zl_status try_groups(void *context, size_t first, size_t end, Worker *worker) {
    const CollisionCheck *check = context;
    const VerifyState *state = check->state;
    GEOSContextHandle_t geos = state->scratches[worker->index].geos;
    zl_status status = ZL_OK;
    for (size_t g = first; status == ZL_OK && g < end; g++) {
        const size_t *group = &check->groups.items[g];
        const uint32_t feature = check->suspects.items[group[0]].first;
        PreparedFeature before, after = {0};
        status = prepared_init(&before, geos, state->source, feature);
        if (status == ZL_OK)
            status = prepared_init(&after, geos, state->level, state->input->partner[feature]);
        for (size_t i = group[0]; status == ZL_OK && i < group[1]; i++)
            status = worker_cancelled(worker)
                         ? ZL_CANCELLED
                         : try_pair(state, &before, &after, check->suspects.items[i], worker);
        prepared_finish(&before);
        prepared_finish(&after);
    }
    return status;
}

static zl_status examine_sources(void *context, size_t first, size_t end, Worker *worker) {
    const CollisionCheck *check = context;
    for (size_t i = first; i < end; i++)
        TRY(learn_source_validity(check->state, check->unexamined.items[i], worker));
    return ZL_OK;
}

/* Keeps the suspects that are valid in the level, and groups them by their larger feature. */
static zl_status list_suspects(CollisionCheck *check, uint8_t *involved) {
    VerifyState *state = check->state;
    PathPairs *suspects = &check->suspects;
    const uint32_t *partner = state->input->partner;
    TRY(pairs_gather(state, true, suspects));
    pairs_unique(suspects);
    size_t kept = 0;
    for (size_t i = 0; i < suspects->count; i++) {
        const PathPair pair = suspects->items[i];
        if (!(state->validity[partner[pair.first]] & state->validity[partner[pair.second]] &
              VALIDITY_VALID))
            continue;
        involved[pair.first] = involved[pair.second] = true;
        const bool swap =
            vertex_count(state->source, pair.second) > vertex_count(state->source, pair.first);
        suspects->items[kept++] = swap ? (PathPair){pair.second, pair.first, pair.place} : pair;
    }
    suspects->count = kept;
    TRY(pairs_gather(state, true, suspects));
    for (size_t i = 0; i <= kept; i++)
        if (i == 0 || i == kept || suspects->items[i].first != suspects->items[i - 1].first)
            if (!LIST_PUSH(&check->groups, i))
                return ZL_NO_MEMORY;
    for (uint32_t f = 0; f < state->source->shapes->feature_count; f++)
        if (involved[f] && !LIST_PUSH(&check->unexamined, f))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

zl_status check_collisions(VerifyState *state, Worker *worker) {
    CollisionCheck check = {.state = state};
    uint8_t *involved = NEW_ZEROED(uint8_t, state->source->shapes->feature_count);
    zl_status status = involved ? list_suspects(&check, involved) : ZL_NO_MEMORY;
    if (status == ZL_OK)
        status = parallel_for(worker, check.unexamined.count, 1, examine_sources, &check);
    if (status == ZL_OK)
        status = parallel_for(worker, check.groups.count - 1, 1, try_groups, &check);
    free(involved);
    free(check.suspects.items);
    free(check.groups.items);
    free(check.unexamined.items);
    return status;
}
