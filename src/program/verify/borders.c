/*
 * Finds borders that are no longer shared, which leave gaps or overlaps, and lost junctions.
 * 1. Mark the repeated segments of the source and of the level, and the source's junctions.
 * 2. A segment of the level that replaces a shared one must itself be shared.
 * 3. Every path that met others at a junction must still pass through it.
 * The cost is linear, plus one search of the index for each junction.
 */
#include "verify/steps.h"

/*
 * Whether the level's segment from this vertex starts along a segment that the source shares.
 * Source vertices that cannot be told from this one are passed over, since it may be any of them.
 */
static bool starts_shared(const VerifyState *state, const PathMatch *match, uint32_t vertex) {
    const Path *original = &state->source->paths[match->path];
    const Box same =
        box_around(state->level->points[vertex], state->input->slop, state->input->slop);
    uint32_t step = state->steps[vertex] + 1;
    while (step < state->steps[vertex + 1] &&
           box_holds(same, state->source->points[matched_vertex(state, match, step)]))
        step++;
    const uint32_t next = matched_vertex(state, match, step);
    const uint32_t start = match->reversed || next == original->first ? next : next - 1;
    return state->source->shares[start] & SHARES_SEGMENT;
}

static zl_status check_segments(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    const ShapeIndex *level = state->level;
    for (size_t p = first; p < end; p++) {
        const PathMatch *match = &state->matches[p];
        for (uint32_t v = level->paths[p].first; match->follows && v < path_last(&level->paths[p]);
             v++) {
            const Point a = level->points[v], b = level->points[v + 1];
            if (level->shares[v] & SHARES_SEGMENT || point_equal(a, b) ||
                !starts_shared(state, match, v))
                continue;
            const Point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
            TRY(note_paths(state, worker, FLAW_UNSHARED, match->path, NOTHING, middle));
        }
    }
    return ZL_OK;
}

/*
 * Reports a junction once, and only if the level still has two of its paths. A vertex marked
 * SHARES_BEND may be removed from all of its paths, but not from only some. A path that passes
 * through the point without a vertex there is still attached.
 */
static zl_status check_junction(const VerifyState *state, size_t vertex, const Worker *worker) {
    const Point point = state->source->points[vertex];
    uint32_t lost = NOTHING, seen = NOTHING;
    bool several = false, needed = state->source->shares[vertex] & SHARES_JUNCTION;
    for (SegmentSearch near = shape_index_near(state->source, (Box){point, point}, NOTHING);
         segment_search_next(&near);) {
        if (near.path == seen || state->level_path[near.path] == NOTHING ||
            !(point_equal(near.a, point) || point_equal(near.b, point)))
            continue;
        several |= seen != NOTHING;
        seen = near.path;
        const uint32_t level_path = state->level_path[near.path];
        if (shape_index_has_vertex(state->level, level_path, point, state->input->slop))
            needed = true;
        else if (near.path < lost && shape_index_passes(state->level, level_path, point) == 0)
            lost = near.path;
    }
    return several && needed && lost != NOTHING
               ? note_paths(state, worker, FLAW_DETACHED, lost, NOTHING, point)
               : ZL_OK;
}

static zl_status check_junctions(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    for (size_t v = first; v < end; v++)
        if (state->source->shares[v] & (SHARES_JUNCTION | SHARES_BEND))
            TRY(check_junction(state, v, worker));
    return ZL_OK;
}

static zl_status find_shares(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    ShapeIndex *const *indexes = context;
    for (size_t d = first; d < end; d++)
        TRY(shape_index_find_shared(indexes[d], d == 0));
    return ZL_OK;
}

zl_status find_shared_segments(VerifyState *state, Worker *worker) {
    ShapeIndex *indexes[] = {state->source, state->level};
    return parallel_for(worker, LENGTH(indexes), 1, find_shares, indexes);
}

zl_status check_borders(VerifyState *state, Worker *worker) {
    TRY(find_shared_segments(state, worker));
    TRY(parallel_for(worker, state->level->path_count, 256, check_segments, state));
    return parallel_for(worker, state->source->shapes->points.count, 1 << 16, check_junctions,
                        state);
}
