/*
 * Follows each path of the level. Points along it must be within the tolerance of the source.
 * Unless vertices may move, each is one of the source's and of the finer level's. A segment of a
 * polygon that no neighbour shares must follow such a border of the source, or a gap or an overlap
 * has opened.
 */
#include "verify/generalized/state.h"

#include <float.h>

/* A segment is sampled every half tolerance, but at no more than so many points. */
enum { MOST_SAMPLES = 32 };

typedef struct LevelPathCheck {
    const GeneralizedState *check;
    const Worker *worker;
    LocalMeter local;
    NearestSegment nearest;
    uint32_t feature; /* of the level */
    uint32_t member;  /* the last source feature that it was found to stand for */
    bool open_only;   /* only borders that the source does not share count */
    double limit;
} LevelPathCheck;

/* A polygon leaves a gap if it fails a filter, or is small and has joined one that does. */
static bool may_leave_gap(const GeneralizedState *check, uint32_t path) {
    const uint32_t feature = check->source->paths[path].feature;
    return check->allowed->selected &&
           (!is_selected(check, feature) || check->size[check->source->owners[path]] <
                                                least_size(check, feature) * (1 + SIZE_MARGIN));
}

/* A polygon's border may be that of a small neighbour that it took, but a line is its own. */
static bool accepts_segment(void *context, uint32_t path, uint32_t vertex) {
    LevelPathCheck *own = context;
    const GeneralizedState *check = own->check;
    const Path *other = &check->source->paths[path];
    if (own->open_only &&
        (other->kind < PATH_SHELL ||
         (check->source->shares[vertex] & SHARES_SEGMENT && !may_leave_gap(check, path))))
        return false;
    if ((other->kind >= PATH_SHELL && check->allowed->min_size > 0) ||
        other->feature == own->member)
        return true;
    if (!stands_for(check, own->feature, other->feature))
        return false;
    own->member = other->feature;
    return true;
}

/* The distance to the source, or infinity if that is much more than the limit. */
static double distance_to_source(LevelPathCheck *own, Point point, bool open_only) {
    own->open_only = open_only;
    const double estimate = find_nearest(&own->nearest, &own->local, point, 16 * own->limit);
    const double worst = own->check->state->scratches[own->worker->index].result.max_error;
    return isfinite(estimate) && estimate > lesser(worst, own->limit) * (1 - ESTIMATE_MARGIN)
               ? local_meter_measure(&own->local, point, own->nearest.a, own->nearest.b)
               : estimate;
}

static zl_status check_segment(LevelPathCheck *own, const Path *path, uint32_t vertex) {
    const GeneralizedState *check = own->check;
    const ShapeIndex *level = check->level;
    const Point a = level->points[vertex], b = level->points[segment_end(path, vertex)];
    if (!local_meter_move(&own->local, a))
        return ZL_OK;
    const double length = local_meter_estimate(&own->local, a, b, b);
    const unsigned samples =
        (unsigned)lesser(MOST_SAMPLES, 2 + 2 * length / greater(own->limit, DBL_MIN));
    VerifyResult *result = &check->state->scratches[own->worker->index].result;
    Flaw beyond = {FLAW_BEYOND, 0, check->origin[own->feature], NOTHING, a, 0, false};
    for (unsigned k = 0; k < samples; k++) {
        const Point point = {a.x + (b.x - a.x) * k / samples, a.y + (b.y - a.y) * k / samples};
        if (!local_meter_move(&own->local, point))
            continue;
        const double error = distance_to_source(own, point, false);
        result->max_error = isfinite(error) ? greater(result->max_error, error) : result->max_error;
        if (error > own->limit && error > beyond.error)
            beyond = (Flaw){FLAW_BEYOND, 1,     beyond.feature,
                            NOTHING,     point, lesser(error, 16 * own->limit),
                            false};
    }
    if (beyond.count)
        return note_flaw(check->state, own->worker, beyond);
    if (path->kind < PATH_SHELL || level->shares[vertex] & SHARES_SEGMENT || point_equal(a, b))
        return ZL_OK;
    const Point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
    const double at_ends = check->allowed->moves ? own->limit : own->limit / 1000;
    const bool follows = distance_to_source(own, a, true) <= at_ends &&
                         distance_to_source(own, b, true) <= at_ends &&
                         distance_to_source(own, middle, true) <= own->limit;
    return follows
               ? ZL_OK
               : note_level_flaw(check, own->worker, FLAW_UNSHARED, own->feature, NOTHING, middle);
}

static zl_status check_vertices(const LevelPathCheck *own, const Path *path,
                                const ShapeIndex *index, FlawKind kind) {
    const GeneralizedState *check = own->check;
    for (uint32_t v = path->first; v <= path_last(path); v++) {
        const Point point = check->level->points[v];
        if (!shape_index_has_vertex(index, NOTHING, point, noise_near(check, point)))
            return note_level_flaw(check, own->worker, kind, own->feature, NOTHING, point);
    }
    return ZL_OK;
}

/* A border may be measured at the tolerance of either of its features, so the larger counts. */
static double limit_of(LevelPathCheck *own, uint32_t path) {
    const GeneralizedState *check = own->check;
    const Box box = check->level->path_boxes[path];
    double limit = verify_limit(check->input, &own->local, check->origin[own->feature], box.low);
    BoxSearch search = box_search(&check->source->path_tree, box);
    for (uint32_t p;
         check->input->factor && !check->input->partner && box_search_next(&search, &p);)
        limit = greater(limit, verify_limit(check->input, &own->local,
                                            check->source->paths[p].feature, box.low));
    return limit;
}

static zl_status check_paths(void *context, size_t first, size_t end, Worker *worker) {
    const GeneralizedState *check = context;
    LevelPathCheck own = {check, worker,
                          distance_meter_local(check->input->distance_meter, worker->index),
                          .limit = 0};
    own.nearest = (NearestSegment){check->source, accepts_segment, &own, .path = NOTHING};
    for (uint32_t p = (uint32_t)first; p < end; p++) {
        const Path *path = &check->level->paths[p];
        own.feature = path->feature;
        if (check->origin[own.feature] == NOTHING)
            continue;
        own.member = check->origin[own.feature];
        own.limit = limit_of(&own, p);
        TRY(check_vertices(&own, path, check->source, FLAW_MOVED));
        if (check->input->finer)
            TRY(check_vertices(&own, path, &check->input->finer->index, FLAW_UNNESTED));
        for (uint32_t v = path->first; v == path->first || v < path_last(path); v++)
            TRY(check_segment(&own, path, v));
    }
    return ZL_OK;
}

zl_status check_level_is_near(GeneralizedState *check, Worker *worker) {
    return parallel_for(worker, check->level->path_count, 16, check_paths, check);
}
