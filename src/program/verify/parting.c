/*
 * Measures how far borders that nearly coincide in the source have come apart in the level. A
 * vertex of an unshared border is near if a neighbour's unshared border, with its polygon on the
 * other side, passes within a tenth of the tolerance, and within half the length of the vertex's
 * segment. The growth is the distance between the two in the level, less that in the source, summed
 * along stretches of three vertices or more.
 */
#include "verify/steps.h"

/* Bounds the work for one vertex where many borders lie on top of each other. */
enum { MOST_SEGMENTS = 48 };

typedef struct PartingSearch {
    const VerifyState *state;
    bool *on_left; /* for each ring of the source: its polygon lies to its left */
} PartingSearch;

static zl_status find_sides(void *context, size_t first, size_t end, Worker *worker) {
    const PartingSearch *search = context;
    const ShapeIndex *source = search->state->source;
    LocalMeter local = distance_meter_local(search->state->input->distance_meter, worker->index);
    for (uint32_t p = (uint32_t)first; p < end; p++)
        if (source->paths[p].kind >= PATH_SHELL)
            search->on_left[p] =
                (ring_ground_area(&local, source, p) > 0) == (source->paths[p].kind == PATH_SHELL);
    return ZL_OK;
}

static bool is_open_border(const VerifyState *state, uint32_t path, uint32_t vertex) {
    return state->source->paths[path].kind >= PATH_SHELL && state->level_path[path] != NOTHING &&
           !(state->source->shares[vertex] & SHARES_SEGMENT);
}

/* The nearest such border of another feature within `*distance`, which it lowers; or NOTHING. */
static uint32_t near_border(const PartingSearch *search, const LocalMeter *local, uint32_t path,
                            uint32_t vertex, double *distance) {
    const VerifyState *state = search->state;
    const Point point = state->source->points[vertex],
                way = point_minus(state->source->points[vertex + 1], point);
    const ShapeIndex *source = state->source;
    uint32_t nearest = NOTHING;
    SegmentSearch near =
        shape_index_near(source, local_meter_box(local, point, *distance), NOTHING);
    for (unsigned seen = 0; seen < MOST_SEGMENTS && segment_search_next(&near); seen++) {
        const bool runs_along = point_dot(way, point_minus(near.b, near.a)) > 0;
        if (source->paths[near.path].feature == source->paths[path].feature ||
            !is_open_border(state, near.path, near.vertex) ||
            runs_along == (search->on_left[path] == search->on_left[near.path]))
            continue;
        const double length = local_meter_estimate(local, point, near.a, near.b);
        if (length <= *distance) {
            *distance = length;
            nearest = near.path;
            near.search.box = local_meter_box(local, point, length);
        }
    }
    return nearest;
}

/* The point of the level's path that is nearest to this one, and how far it is. */
static double move_to_level(const VerifyState *state, const LocalMeter *local, uint32_t path,
                            Point *point, uint32_t *guess) {
    const Path *own = &state->level->paths[state->level_path[path]];
    const bool fits = *guess >= own->first && *guess < path_last(own);
    *guess = nearest_of_path(state->level, local, state->level_path[path], *point,
                             fits ? *guess : own->first);
    const Point a = state->level->points[*guess],
                b = state->level->points[segment_end(own, *guess)];
    const double distance = local_meter_estimate(local, *point, a, b);
    *point = local_meter_nearest(local, *point, a, b);
    return distance;
}

static double parting_of(const PartingSearch *search, LocalMeter *local, uint32_t path) {
    const VerifyState *state = search->state;
    const Path *ring = &state->source->paths[path];
    double area = 0, stretch = 0;
    Point last = {0}; /* the vertex before, moved onto the level */
    uint32_t in_a_row = 0, neighbour = NOTHING, own_guess = NOTHING, other_guess = NOTHING;
    for (uint32_t v = ring->first; v < path_last(ring); v++) {
        Point point = state->source->points[v];
        const Point next = state->source->points[v + 1];
        uint32_t other = NOTHING;
        double length = 0, before = 0;
        if (is_open_border(state, path, v) && local_meter_move(local, point)) {
            length = local_meter_estimate(local, point, next, next);
            before = lesser(state->input->tolerance / 10, length / 2);
            other = near_border(search, local, path, v, &before);
        }
        if (other != neighbour)
            stretch = in_a_row = 0;
        neighbour = other;
        if (other == NOTHING)
            continue;
        /* Near a corner, another side of one polygon may be the nearest, so both ways are tried. */
        Point again = point;
        move_to_level(state, local, path, &point, &own_guess);
        move_to_level(state, local, other, &again, &other_guess);
        const double along = in_a_row ? local_meter_estimate(local, point, last, last) : 0;
        last = point;
        const double one_way = move_to_level(state, local, other, &point, &other_guess);
        const double after = lesser(one_way, move_to_level(state, local, path, &again, &own_guess));
        /* The other side of the border counts the other half. */
        stretch += (after * along - before * length) / 2;
        if (++in_a_row >= 3) {
            area += stretch;
            stretch = 0;
        }
    }
    return area;
}

static zl_status measure_paths(void *context, size_t first, size_t end, Worker *worker) {
    const PartingSearch *search = context;
    const VerifyState *state = search->state;
    LocalMeter local = distance_meter_local(state->input->distance_meter, worker->index);
    for (uint32_t path = (uint32_t)first; path < end; path++)
        if (state->source->paths[path].kind >= PATH_SHELL)
            state->scratches[worker->index].result.parted_area += parting_of(search, &local, path);
    return ZL_OK;
}

zl_status measure_parting(VerifyState *state, Worker *worker) {
    if (state->source->shapes->feature_count < 2 || state->input->tolerance == 0 ||
        !state->input->distance_meter)
        return ZL_OK;
    const uint32_t count = state->source->path_count;
    PartingSearch search = {state, NEW_ZEROED(bool, count)};
    zl_status status =
        search.on_left ? parallel_for(worker, count, 64, find_sides, &search) : ZL_NO_MEMORY;
    if (status == ZL_OK)
        status = parallel_for(worker, count, 16, measure_paths, &search);
    free(search.on_left);
    return status;
}
