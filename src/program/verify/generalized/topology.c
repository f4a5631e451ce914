/*
 * Finds invalid polygons, crossings and overlaps in the level. Each is excused if the source has a
 * fault of its own there, which is looked for only then.
 */
#include "verify/generalized/state.h"

#include "geom/predicates.h"

/* So many source features around a crossing are tried as the pair that crossed before. */
enum { MOST_NEAR_FEATURES = 64 };

typedef struct CrossingPairs {
    const GeneralizedState *check;
    const ShapeIndex *index;
} CrossingPairs;

/* Whether c and d lie on opposite sides of the line from a to b, by more than `noise`. */
static bool are_apart(Point a, Point b, Point c, Point d, double noise) {
    const Point way = point_minus(b, a);
    const double least = noise * (fabs(way.x) + fabs(way.y));
    return orientation(a, b, c) * orientation(a, b, d) < 0 &&
           lesser(fabs(point_cross(way, point_minus(c, a))),
                  fabs(point_cross(way, point_minus(d, a)))) >= least;
}

/* In the level, a crossing no deeper than noise is the end of a line that rests on a segment. */
static zl_status list_crossings(void *context, size_t first, size_t end, Worker *worker) {
    const CrossingPairs *search = context;
    const ShapeIndex *index = search->index;
    PathPairs *found = &search->check->state->scratches[worker->index].pairs;
    for (const SegmentRun *run = index->runs.items + first; run < index->runs.items + end; run++) {
        const Path *path = &index->paths[run->path];
        for (uint32_t v = run->first, latest = NOTHING; v < run->end; v++) {
            const Point a = index->points[v], b = index->points[segment_end(path, v)];
            const double noise = index == search->check->level ? noise_near(search->check, a) : 0;
            for (SegmentSearch near = shape_index_near(index, box_of(a, b), NOTHING);
                 segment_search_next(&near);) {
                const uint32_t other = index->paths[near.path].feature;
                if (near.vertex <= v || other == latest ||
                    !are_apart(a, b, near.a, near.b, noise) ||
                    !are_apart(near.a, near.b, a, b, noise))
                    continue;
                latest = other;
                if (!LIST_PUSH(found,
                               pair_of(path->feature, other,
                                       crossing_point((const Point[]){a, b, near.a, near.b}))))
                    return ZL_NO_MEMORY;
            }
        }
    }
    return ZL_OK;
}

/* The pairs of features that cross, each with one place. */
static zl_status find_crossings(const GeneralizedState *check, const ShapeIndex *index,
                                Worker *worker, PathPairs *pairs) {
    TRY(parallel_for(worker, index->runs.count, 1024, list_crossings,
                     &(CrossingPairs){check, index}));
    TRY(pairs_gather(check->state, false, pairs));
    pairs_unique(pairs);
    return ZL_OK;
}

static zl_status list_overlaps(void *context, size_t first, size_t end, Worker *worker) {
    const CrossingPairs *search = context;
    const ShapeIndex *index = search->index;
    for (uint32_t p = (uint32_t)first; p < end; p++) {
        const Path *path = &index->paths[p];
        if (path->kind != PATH_SHELL)
            continue;
        const Point inside = point_inside(index, p);
        const uint32_t other = feature_at(index, inside, path->feature);
        if (other != NOTHING && feature_holds(index, path->feature, inside) &&
            !LIST_PUSH(&search->check->state->scratches[worker->index].pairs,
                       pair_of(path->feature, other, inside)))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Pairs of features of which one has a part that starts inside the other. */
static zl_status find_overlaps(const GeneralizedState *check, const ShapeIndex *index,
                               Worker *worker, PathPairs *pairs) {
    TRY(parallel_for(worker, index->path_count, 64, list_overlaps, &(CrossingPairs){check, index}));
    return pairs_gather(check->state, false, pairs);
}

static zl_status learn_faults(GeneralizedState *check, Worker *worker) {
    if (check->knows_faults)
        return ZL_OK;
    check->knows_faults = true;
    check->faulty = NEW_ZEROED(uint8_t, check->source->shapes->feature_count);
    PathPairs pairs = {0};
    zl_status status =
        check->faulty ? find_crossings(check, check->source, worker, &pairs) : ZL_NO_MEMORY;
    if (status == ZL_OK)
        status = find_overlaps(check, check->source, worker, &pairs);
    for (size_t k = 0; status == ZL_OK && k < pairs.count; k++) {
        uint32_t *entry = map_at(&check->crossing_features,
                                 pair_key(pairs.items[k].first, pairs.items[k].second));
        check->faulty[pairs.items[k].first] = check->faulty[pairs.items[k].second] = true;
        if (entry)
            *entry = 0;
        else
            status = ZL_NO_MEMORY;
    }
    check->faulty_pairs = pairs;
    return status;
}

zl_status source_has_fault(GeneralizedState *check, Box box, Worker *worker, bool *has_fault) {
    TRY(learn_faults(check, worker));
    *has_fault = false;
    BoxSearch search = box_search(&check->source->path_tree, box);
    for (uint32_t p; !*has_fault && box_search_next(&search, &p);) {
        const uint32_t feature = check->source->paths[p].feature;
        if (!check->faulty[feature])
            TRY(learn_source_validity(check->state, feature, worker));
        *has_fault = check->faulty[feature] || !(check->input->validity[feature] & VALIDITY_VALID);
    }
    return ZL_OK;
}

/* Whether two of the source features that pass near the place cross or overlap anywhere. */
static bool crossed_before(const GeneralizedState *check, Point place, const Worker *worker) {
    LocalMeter local = distance_meter_local(check->input->distance_meter, worker->index);
    const double limit = verify_limit(check->input, &local, NOTHING, place);
    uint32_t features[MOST_NEAR_FEATURES], count = 0;
    for (SegmentSearch near =
             shape_index_near(check->source, local_meter_box(&local, place, limit), NOTHING);
         segment_search_next(&near);) {
        const uint32_t feature = check->source->paths[near.path].feature;
        bool is_new = check->faulty[feature];
        for (uint32_t k = 0; is_new && k < count; k++)
            is_new = features[k] != feature;
        if (!is_new)
            continue;
        if (count == MOST_NEAR_FEATURES)
            return true;
        features[count++] = feature;
        for (uint32_t k = 0; k < count; k++)
            if (map_get(&check->crossing_features, pair_key(features[k], feature)) != MAP_NONE)
                return true;
    }
    return false;
}

static bool is_of_feature(void *context, uint32_t path, uint32_t vertex) {
    (void)vertex;
    const uint32_t *paths = context;
    return path >= paths[0] && path < paths[1];
}

static bool passes_near(const GeneralizedState *check, uint32_t own, Point place,
                        const Worker *worker) {
    const ShapeIndex *level = check->level;
    LocalMeter local = distance_meter_local(check->input->distance_meter, worker->index);
    const double limit = verify_limit(check->input, &local, NOTHING, place);
    NearestSegment nearest = {level, is_of_feature, level->first_path + own, .path = NOTHING};
    return local_meter_move(&local, place) &&
           isfinite(find_nearest(&nearest, &local, place, limit * (1 + ESTIMATE_MARGIN)));
}

static Box box_of_feature(const ShapeIndex *index, uint32_t feature) {
    Box box = EMPTY_BOX;
    for (uint32_t p = index->first_path[feature]; p < index->first_path[feature + 1]; p++)
        box = box_union(box, index->path_boxes[p]);
    return box;
}

/* A crossing of two joined features can slide far from those of their members that crossed. */
static bool members_crossed(const GeneralizedState *check, PathPair pair, const Worker *worker) {
    const Box box = box_union(box_of_feature(check->level, pair.first),
                              box_of_feature(check->level, pair.second));
    for (size_t k = 0; check->allowed->dissolves && k < check->faulty_pairs.count; k++) {
        const PathPair old = check->faulty_pairs.items[k];
        if (box_holds(box, old.place) &&
            ((stands_for(check, pair.first, old.first) &&
              stands_for(check, pair.second, old.second)) ||
             (stands_for(check, pair.first, old.second) &&
              stands_for(check, pair.second, old.first))) &&
            passes_near(check, pair.first, old.place, worker) &&
            passes_near(check, pair.second, old.place, worker))
            return true;
    }
    return false;
}

static zl_status check_crossing_features(GeneralizedState *check, PathPairs *pairs,
                                         Worker *worker) {
    TRY(find_crossings(check, check->level, worker, pairs));
    for (size_t k = 0; k < pairs->count; k++) {
        const PathPair pair = pairs->items[k];
        TRY(learn_faults(check, worker));
        if (!crossed_before(check, pair.place, worker) && !members_crossed(check, pair, worker))
            TRY(note_level_flaw(check, worker, FLAW_CROSSINGS, pair.first, pair.second,
                                pair.place));
    }
    return ZL_OK;
}

static zl_status note_unless_faulty(GeneralizedState *check, FlawKind kind, PathPair pair,
                                    Worker *worker) {
    LocalMeter local = distance_meter_local(check->input->distance_meter, worker->index);
    const double limit = verify_limit(check->input, &local, NOTHING, pair.place);
    bool has_fault;
    TRY(source_has_fault(check, local_meter_box(&local, pair.place, limit), worker, &has_fault));
    return has_fault ? ZL_OK
                     : note_level_flaw(check, worker, kind, pair.first, pair.second, pair.place);
}

static zl_status list_invalid(void *context, size_t first, size_t end, Worker *worker) {
    const GeneralizedState *check = context;
    VerifyScratch *scratch = &check->state->scratches[worker->index];
    for (uint32_t own = (uint32_t)first; own < end; own++) {
        PathPair pair = {own, NOTHING, {NAN, NAN}};
        TRY(examine_feature(scratch->geos, check->level, own, &check->state->validity[own],
                            &pair.place));
        if (!(check->state->validity[own] & VALIDITY_VALID) && !LIST_PUSH(&scratch->pairs, pair))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status check_all(GeneralizedState *check, PathPairs *pairs, Worker *worker) {
    TRY(check_crossing_features(check, pairs, worker));
    pairs->count = 0;
    TRY(find_overlaps(check, check->level, worker, pairs));
    pairs_unique(pairs);
    for (size_t k = 0; k < pairs->count; k++)
        TRY(note_unless_faulty(check, FLAW_COLLISIONS, pairs->items[k], worker));
    pairs->count = 0;
    const uint32_t count = check->level->shapes->feature_count;
    TRY(parallel_for(worker, count, 1 + count / 1024, list_invalid, check));
    TRY(pairs_gather(check->state, false, pairs));
    for (size_t k = 0; k < pairs->count; k++)
        TRY(note_unless_faulty(check, FLAW_INVALID, pairs->items[k], worker));
    return ZL_OK;
}

zl_status check_level_topology(GeneralizedState *check, Worker *worker) {
    PathPairs pairs = {0};
    const zl_status status = check_all(check, &pairs, worker);
    free(pairs.items);
    return status;
}
