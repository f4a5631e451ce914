/*
 * Asks GEOS whether two valid features that were apart now meet, or two polygons now overlap. Only
 * pairs that an earlier step suspects are asked about, and only part by part, so that a feature
 * with very many rings costs no more than as many features.
 */
#include "verify/steps.h"

typedef struct Inquiry {
    VerifyState *state;
    PathPairs suspects;        /* the feature with more vertices first */
    LIST(size_t) groups;       /* where the first feature changes, and the end */
    LIST(uint32_t) unexamined; /* source features */
} Inquiry;

typedef struct Prepared {
    GEOSGeometry *figure;
    const GEOSPreparedGeometry *ready;
} Prepared;

/* The parts of one feature, each prepared when it is first needed. */
typedef struct Host {
    GEOSContextHandle_t geos;
    const ShapeIndex *shape_index;
    uint32_t feature;
    Prepared *parts; /* for each of its paths */
} Host;

static uint32_t path_count(const ShapeIndex *shape_index, uint32_t feature) {
    return shape_index->first_path[feature + 1] - shape_index->first_path[feature];
}

static uint32_t vertex_count(const ShapeIndex *shape_index, uint32_t feature) {
    const uint32_t *paths = &shape_index->first_path[feature];
    return path_last(&shape_index->paths[paths[1] - 1]) + 1 - shape_index->paths[paths[0]].first;
}

static zl_status host_init(Host *host, GEOSContextHandle_t geos, const ShapeIndex *shape_index,
                           uint32_t feature) {
    *host =
        (Host){geos, shape_index, feature, NEW_ZEROED(Prepared, path_count(shape_index, feature))};
    return host->parts ? ZL_OK : ZL_NO_MEMORY;
}

static void host_finish(Host *host) {
    for (uint32_t p = 0; host->parts && p < path_count(host->shape_index, host->feature); p++) {
        if (host->parts[p].ready)
            GEOSPreparedGeom_destroy_r(host->geos, host->parts[p].ready);
        if (host->parts[p].figure)
            GEOSGeom_destroy_r(host->geos, host->parts[p].figure);
    }
    free(host->parts);
}

static const Prepared *host_part(const Host *host, uint32_t path) {
    Prepared *part = &host->parts[path - host->shape_index->first_path[host->feature]];
    if (!part->figure)
        part->figure = figure_of_part(host->geos, host->shape_index, path);
    if (part->figure && !part->ready)
        part->ready = GEOSPrepare_r(host->geos, part->figure);
    return part->ready ? part : NULL;
}

static zl_status parts_collide(const Host hosts[2], const uint32_t paths[2], bool *collide) {
    const ShapeIndex *shape_index = hosts->shape_index;
    const Path *all = shape_index->paths;
    const Prepared *parts[2] = {host_part(&hosts[0], paths[0]), host_part(&hosts[1], paths[1])};
    if (!parts[0] || !parts[1])
        return ZL_NO_MEMORY;
    const int large = all[paths[1]].count > all[paths[0]].count, small = !large;
    *collide =
        GEOSPreparedIntersects_r(hosts->geos, parts[large]->ready, parts[small]->figure) == 1;
    if (!*collide || all[paths[0]].kind != PATH_SHELL || all[paths[1]].kind != PATH_SHELL)
        return ZL_OK;
    GEOSGeometry *near =
        figure_near(hosts->geos, shape_index, paths[large], shape_index->path_boxes[paths[small]]);
    if (!near)
        return ZL_NO_MEMORY;
    *collide = GEOSRelatePattern_r(hosts->geos, near, parts[small]->figure, "T********") == 1;
    GEOSGeom_destroy_r(hosts->geos, near);
    return ZL_OK;
}

static zl_status features_collide(const Host *host, uint32_t guest, bool *collide) {
    const ShapeIndex *shape_index = host->shape_index;
    Host hosts[2];
    hosts[0] = *host;
    zl_status status = host_init(&hosts[1], host->geos, shape_index, guest);
    *collide = false;
    for (uint32_t p = shape_index->first_path[guest]; p < shape_index->first_path[guest + 1]; p++) {
        uint32_t paths[2] = {0, p};
        BoxSearch search = box_search(&shape_index->path_tree, shape_index->path_boxes[p]);
        while (status == ZL_OK && !*collide && shape_index->owners[p] == p &&
               box_search_next(&search, &paths[0]))
            if (shape_index->paths[paths[0]].feature == host->feature &&
                shape_index->owners[paths[0]] == paths[0])
                status = parts_collide(hosts, paths, collide);
    }
    host_finish(&hosts[1]);
    return status;
}

static zl_status try_pair(const VerifyState *state, const Host *before, const Host *after,
                          PathPair pair, const Worker *worker) {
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
    const Inquiry *inquiry = context;
    const VerifyState *state = inquiry->state;
    GEOSContextHandle_t geos = state->scratches[worker->index].geos;
    zl_status status = ZL_OK;
    for (size_t g = first; status == ZL_OK && g < end; g++) {
        const size_t *group = &inquiry->groups.items[g];
        const uint32_t feature = inquiry->suspects.items[group[0]].first;
        Host before, after = {0};
        status = host_init(&before, geos, state->source, feature);
        if (status == ZL_OK)
            status = host_init(&after, geos, state->level, state->input->partner[feature]);
        for (size_t i = group[0]; status == ZL_OK && i < group[1]; i++)
            status = worker_cancelled(worker)
                         ? ZL_CANCELLED
                         : try_pair(state, &before, &after, inquiry->suspects.items[i], worker);
        host_finish(&before);
        host_finish(&after);
    }
    return status;
}

static zl_status examine_sources(void *context, size_t first, size_t end, Worker *worker) {
    const Inquiry *inquiry = context;
    for (size_t i = first; i < end; i++)
        TRY(learn_source_validity(inquiry->state, inquiry->unexamined.items[i], worker));
    return ZL_OK;
}

/* Keeps the suspects that are valid in the level, and groups them by their larger feature. */
static zl_status list_suspects(Inquiry *inquiry, uint8_t *involved) {
    VerifyState *state = inquiry->state;
    PathPairs *suspects = &inquiry->suspects;
    const uint32_t *partner = state->input->partner;
    TRY(pairs_gather(state, true, suspects));
    pairs_thin(suspects);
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
            if (!LIST_PUSH(&inquiry->groups, i))
                return ZL_NO_MEMORY;
    for (uint32_t f = 0; f < state->source->shapes->feature_count; f++)
        if (involved[f] && !LIST_PUSH(&inquiry->unexamined, f))
            return ZL_NO_MEMORY;
    return ZL_OK;
}

zl_status check_collisions(VerifyState *state, Worker *worker) {
    Inquiry inquiry = {.state = state};
    uint8_t *involved = NEW_ZEROED(uint8_t, state->source->shapes->feature_count);
    zl_status status = involved ? list_suspects(&inquiry, involved) : ZL_NO_MEMORY;
    if (status == ZL_OK)
        status = parallel_for(worker, inquiry.unexamined.count, 1, examine_sources, &inquiry);
    if (status == ZL_OK)
        status = parallel_for(worker, inquiry.groups.count - 1, 1, try_groups, &inquiry);
    free(involved);
    free(inquiry.suspects.items);
    free(inquiry.groups.items);
    free(inquiry.unexamined.items);
    return status;
}
