/* Looks for borders that are no longer shared, which leave gaps or overlaps, and lost junctions. */
#include "verify/steps.h"

/* Whether the level's segment from this vertex starts along a segment that the source shares. */
static bool starts_shared(const VerifyState *state, const PathMatch *link, uint32_t vertex) {
    const Path *whole = &state->source->paths[link->path];
    const uint32_t next = link_vertex(state, link, state->steps[vertex] + 1);
    const uint32_t start = link->reversed || next == whole->first ? next : next - 1;
    return state->source->shares[start] & SHARES_SEGMENT;
}

static zl_status check_borders(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    const ShapeIndex *level = state->level;
    for (size_t p = first; p < end; p++) {
        const PathMatch *link = &state->links[p];
        for (uint32_t v = level->paths[p].first; link->follows && v < path_last(&level->paths[p]);
             v++) {
            const Point a = level->points[v], b = level->points[v + 1];
            if (level->shares[v] & SHARES_SEGMENT || point_equal(a, b) ||
                !starts_shared(state, link, v))
                continue;
            const Point middle = {a.x / 2 + b.x / 2, a.y / 2 + b.y / 2};
            TRY(note_paths(state, worker, FLAW_UNSHARED, link->path, NOTHING, middle));
        }
    }
    return ZL_OK;
}

static bool still_has(const VerifyState *state, uint32_t path, Point point) {
    const Box box = box_around(point, state->input->slop, state->input->slop);
    for (Nearby near = shape_index_near(state->level, box, path); nearby_next(&near);)
        if (box_holds(box, near.a) || box_holds(box, near.b))
            return true;
    return false;
}

/*
 * A junction counts once, and only while two of its paths are left. A bend may go from all, and
 * another stretch of one of them may then run through its place.
 */
static zl_status check_junction(const VerifyState *state, size_t vertex, const Worker *worker) {
    const Point point = state->source->points[vertex];
    uint32_t lost = NOTHING, seen = NOTHING;
    bool several = false, needed = state->source->shares[vertex] & SHARES_JUNCTION;
    for (Nearby near = shape_index_near(state->source, (Box){point, point}, NOTHING);
         nearby_next(&near);) {
        if (near.path == seen || state->stand_in[near.path] == NOTHING ||
            !(point_equal(near.a, point) || point_equal(near.b, point)))
            continue;
        several |= seen != NOTHING;
        seen = near.path;
        const uint32_t stand_in = state->stand_in[near.path];
        if (still_has(state, stand_in, point))
            needed = true;
        else if (near.path < lost && shape_index_passes(state->level, stand_in, point) == 0)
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
    ShapeIndex *const *atlases = context;
    for (size_t d = first; d < end; d++)
        TRY(shape_index_find_shared(atlases[d], d == 0));
    return ZL_OK;
}

zl_status check_sharing(VerifyState *state, Worker *worker) {
    ShapeIndex *atlases[] = {state->source, state->level};
    TRY(parallel_for(worker, LENGTH(atlases), 1, find_shares, atlases));
    TRY(parallel_for(worker, state->level->path_count, 256, check_borders, state));
    return parallel_for(worker, state->source->shapes->points.count, 1 << 16, check_junctions,
                        state);
}
