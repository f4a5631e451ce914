/*
 * Measures each source vertex against the segment of the level that replaces it. Where that segment
 * is unknown, because the level has new vertices or a point is repeated, the nearest segment of the
 * matching path counts. Quick estimates serve for the mean; a distance that may be the largest, or
 * is close to the tolerance, is measured exactly. The cost is linear, plus one search of the index
 * for each vertex whose segment is unknown.
 */
#include "verify/steps.h"

/* The work on one path of the level. */
typedef struct PathErrors {
    const VerifyState *state;
    const Worker *worker;
    VerifyResult *result;
    LocalMeter local;
    uint32_t path;
    double limit;
    Displacement walk;
    Flaw beyond; /* the vertices of the current segment that exceed the limit */
} PathErrors;

static double error_between(const PathErrors *errors, Point point, Point a, Point b) {
    const double estimate = local_meter_estimate(&errors->local, point, a, b);
    const bool settled = local_meter_covers(&errors->local, estimate) &&
                         estimate <= errors->result->max_error * (1 - ESTIMATE_MARGIN) &&
                         fabs(estimate - errors->limit) > estimate * ESTIMATE_MARGIN;
    return settled ? estimate : local_meter_measure(&errors->local, point, a, b);
}

static double error_to(const PathErrors *errors, Point point, uint32_t segment) {
    const ShapeIndex *level = errors->state->level;
    return error_between(errors, point, level->points[segment],
                         level->points[segment_end(&level->paths[errors->path], segment)]);
}

/* The distance with heights: to the point at `share` of the segment if that is one, else to the
 * nearest. */
static double error_in_space(const PathErrors *errors, uint32_t vertex, uint32_t segment,
                             double share) {
    const VerifyState *state = errors->state;
    const PathMatch *match = &state->matches[errors->path];
    const double *z = state->source->shapes->z.items, weight = state->input->z_weight;
    const double start = z[matched_vertex(state, match, state->steps[segment])];
    const double rise =
        weight * (z[matched_vertex(state, match, state->steps[segment + 1])] - start);
    const double height = weight * (z[vertex] - start);
    const Point point = state->source->points[vertex], a = state->level->points[segment];
    const Point way = point_minus(state->level->points[segment + 1], a);
    const bool known = isfinite(rise + height);
    if (!(share >= 0 && share <= 1)) {
        share = (local_meter_dot(&errors->local, point_minus(point, a), way) +
                 (known ? height * rise : 0)) /
                (local_meter_dot(&errors->local, way, way) + (known ? rise * rise : 0));
        share = share > 0 ? lesser(share, 1) : 0;
    }
    const Point nearest = {a.x + share * way.x, a.y + share * way.y};
    return hypot(error_between(errors, point, nearest, nearest), known ? height - share * rise : 0);
}

/*
 * The distance from a source vertex to the position on its segment at the same time, or to the
 * whole segment if there are no usable times.
 */
static double error_of_step(const PathErrors *errors, uint32_t step, uint32_t segment) {
    const VerifyState *state = errors->state;
    const PathMatch *match = &state->matches[errors->path];
    const uint32_t vertex = matched_vertex(state, match, step);
    const Point point = state->source->points[vertex];
    double share = NAN;
    if (state->input->in_time && state->source->shapes->m.count > 0) {
        const double *time = state->source->shapes->m.items;
        const double start = time[matched_vertex(state, match, state->steps[segment])];
        const double end = time[matched_vertex(state, match, state->steps[segment + 1])];
        share = (time[vertex] - start) / (end - start);
    }
    if (state->input->z_weight > 0 && state->source->shapes->z.count > 0)
        return error_in_space(errors, vertex, segment, share);
    if (!(share >= 0 && share <= 1))
        return error_to(errors, point, segment);
    const Point a = state->level->points[segment], b = state->level->points[segment + 1];
    const Point then = {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
    return error_between(errors, point, then, then);
}

uint32_t nearest_of_path(const ShapeIndex *index, const LocalMeter *local, uint32_t path,
                         Point point, uint32_t guess) {
    const uint32_t end = segment_end(&index->paths[path], guess);
    double least = local_meter_estimate(local, point, index->points[guess], index->points[end]);
    SegmentSearch near = shape_index_near(index, local_meter_box(local, point, least), path);
    while (least > 0 && segment_search_next(&near)) {
        const double length = local_meter_estimate(local, point, near.a, near.b);
        if (length < least) {
            least = length;
            guess = near.vertex;
            near.search.box = local_meter_box(local, point, least);
        }
    }
    return guess;
}

static uint32_t nearest_segment(const PathErrors *errors, Point point, uint32_t guess) {
    return nearest_of_path(errors->state->level, &errors->local, errors->path, point, guess);
}

static void count_error(PathErrors *errors, Point point, double error) {
    verify_count_error(errors->result, error);
    if (error <= errors->limit)
        return;
    errors->beyond.count++;
    if (error > errors->beyond.error) {
        errors->beyond.error = error;
        errors->beyond.place = point;
    }
}

/* Moves the meter to the point. False, and counted as unmeasured, outside the CRS's domain. */
static bool move_meter(PathErrors *errors, Point point) {
    const bool found = local_meter_move(&errors->local, point);
    errors->result->unmeasured += !found;
    errors->result->measured -= !found;
    return found;
}

static zl_status end_segment(PathErrors *errors) {
    const Flaw flaw = errors->beyond;
    errors->beyond.count = 0;
    errors->beyond.error = 0;
    return flaw.count > 0 ? note_flaw(errors->state, errors->worker, flaw) : ZL_OK;
}

static zl_status measure_subsequence(PathErrors *errors) {
    const VerifyState *state = errors->state;
    const Path *path = &state->level->paths[errors->path];
    const PathMatch *match = &state->matches[errors->path];
    for (uint32_t v = path->first; v < path_last(path); v++) {
        const bool ambiguous = state->ambiguous[v] || state->ambiguous[v + 1];
        const Point *ends = &state->level->points[v];
        const bool long_way = local_meter_is_long_way(&errors->local, ends[0], ends[1]);
        for (uint32_t step = state->steps[v] + 1; step < state->steps[v + 1]; step++) {
            const Point point = state->source->points[matched_vertex(state, match, step)];
            if (!move_meter(errors, point))
                continue;
            if (!errors->walk.started)
                displacement_add(&errors->walk, &errors->local, ends[0], ends[0], ends[1]);
            displacement_add(&errors->walk, &errors->local, point, ends[0], ends[1]);
            double error = error_of_step(errors, step, v);
            if (ambiguous && (error > errors->limit || isinf(errors->limit)))
                error = error_to(errors, point, nearest_segment(errors, point, v));
            if (long_way)
                error = greater(
                    error, local_meter_measure_short_way(&errors->local, point, ends[0], ends[1]));
            count_error(errors, point, error);
        }
        if (errors->walk.started)
            displacement_add(&errors->walk, &errors->local, ends[1], ends[0], ends[1]);
        errors->result->displaced_area += displacement_end(&errors->walk);
        TRY(end_segment(errors));
    }
    return ZL_OK;
}

static zl_status measure_moved(PathErrors *errors, const Path *original) {
    uint32_t segment = errors->state->level->paths[errors->path].first;
    for (uint32_t v = original->first; v <= path_last(original); v++) {
        const Point point = errors->state->source->points[v];
        if (!move_meter(errors, point))
            continue;
        const uint32_t nearest = nearest_segment(errors, point, segment);
        if (nearest != segment)
            TRY(end_segment(errors));
        segment = nearest;
        count_error(errors, point, error_to(errors, point, segment));
        const ShapeIndex *level = errors->state->level;
        displacement_add(&errors->walk, &errors->local, point, level->points[segment],
                         level->points[segment_end(&level->paths[errors->path], segment)]);
    }
    errors->result->displaced_area += displacement_end(&errors->walk);
    return end_segment(errors);
}

static zl_status measure_paths(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    const VerifyInput *input = state->input;
    PathErrors errors = {.state = state,
                         .worker = worker,
                         .result = &state->scratches[worker->index].result,
                         .local = distance_meter_local(input->distance_meter, worker->index)};
    for (errors.path = (uint32_t)first; errors.path < end; errors.path++) {
        const PathMatch *match = &state->matches[errors.path];
        if (match->path == NOTHING)
            continue;
        const Path *original = &state->source->paths[match->path];
        errors.limit = verify_limit(input, &errors.local, original->feature,
                                    state->source->points[original->first]);
        errors.beyond = (Flaw){.kind = FLAW_BEYOND, .feature = original->feature, .other = NOTHING};
        errors.result->measured += original->count;
        TRY(match->follows ? measure_subsequence(&errors) : measure_moved(&errors, original));
    }
    return ZL_OK;
}

zl_status measure_errors(VerifyState *state, Worker *worker) {
    return parallel_for(worker, state->level->path_count, 16, measure_paths, state);
}
