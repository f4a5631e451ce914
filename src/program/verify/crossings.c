/*
 * Looks for paths that cross or touch where they did not. Two paths that do so in the source other
 * than at a common vertex are not held to this, nor is a path that does so with itself.
 */
#include "verify/steps.h"

#include "geom/predicates.h"

/* A search for the pairs of source paths that meet, in the source or in the level. */
typedef struct MeetingSearch {
    VerifyState *state;
    const ShapeIndex *shape_index;
    const uint8_t *wanted; /* in the source: for each path, whether it is of interest */
} MeetingSearch;

static bool strictly_inside(Point a, Point b, Point p) {
    return !point_equal(a, p) && !point_equal(b, p) && box_holds(box_of(a, b), p);
}

/* Whether a vertex of the level that lies on the other path's segment lay on it in the source. */
static bool touched_before(const MeetingSearch *sweep, uint32_t own, uint32_t other, Point point) {
    const ShapeIndex *source = sweep->state->source;
    if (sweep->shape_index == source)
        return false;
    /* A path passes through its own vertex with two segments, and through its end with one. */
    const Path *path = &source->paths[own];
    const bool end =
        !shape_index_closes(source, path) && (point_equal(point, source->points[path->first]) ||
                                              point_equal(point, source->points[path_last(path)]));
    return shape_index_passes(source, other, point) > (own != other ? 0U : end ? 1U : 2U);
}

static Point crossing_point(const Point ends[4]) {
    const Point u = {ends[1].x - ends[0].x, ends[1].y - ends[0].y};
    const Point v = {ends[3].x - ends[2].x, ends[3].y - ends[2].y};
    const double share =
        ((ends[2].x - ends[0].x) * v.y - (ends[2].y - ends[0].y) * v.x) / (u.x * v.y - u.y * v.x);
    const double held = share > 0 ? lesser(share, 1) : 0;
    return (Point){ends[0].x + held * u.x, ends[0].y + held * u.y};
}

/* The two segments have the ends 0, 1 and 2, 3, and stand for these source paths. */
static bool segments_meet(const MeetingSearch *sweep, const Point ends[4], const uint32_t paths[2],
                          Point *place) {
    int sides[4];
    for (int e = 0; e < 4; e++) {
        const Point *other = &ends[e < 2 ? 2 : 0];
        const bool common = point_equal(ends[e], other[0]) || point_equal(ends[e], other[1]);
        sides[e] = common ? 0 : orientation(other[0], other[1], ends[e]);
        if (sides[e] == 0 && strictly_inside(other[0], other[1], ends[e]) &&
            !touched_before(sweep, paths[e / 2], paths[1 - e / 2], ends[e])) {
            *place = ends[e];
            return true;
        }
    }
    if (sides[0] * sides[1] >= 0 || sides[2] * sides[3] >= 0)
        return false;
    *place = crossing_point(ends);
    return true;
}

/* The source path that a path of the atlas stands for; NOTHING if it is of no interest. */
static uint32_t path_of(const MeetingSearch *sweep, uint32_t path) {
    if (sweep->wanted)
        return sweep->wanted[path] ? path : NOTHING;
    return sweep->state->links[path].path;
}

static bool strips_meet(const MeetingSearch *sweep, const SegmentRun *one, Box box,
                        const SegmentRun *two, Point *place) {
    const ShapeIndex *shape_index = sweep->shape_index;
    const uint32_t paths[2] = {path_of(sweep, one->path), path_of(sweep, two->path)};
    for (uint32_t w = two->first; w < two->end; w++) {
        Point ends[4] = {[2] = shape_index->points[w],
                         [3] = shape_index->points[segment_end(&shape_index->paths[two->path], w)]};
        const Box other = box_of(ends[2], ends[3]);
        for (uint32_t v = one->first; box_meets(box, other) && v < one->end && v < w; v++) {
            ends[0] = shape_index->points[v];
            ends[1] = shape_index->points[segment_end(&shape_index->paths[one->path], v)];
            if (box_meets(box_of(ends[0], ends[1]), other) &&
                segments_meet(sweep, ends, paths, place))
                return true;
        }
    }
    return false;
}

/* Takes the strips in the order of the tree, which keeps successive searches close together. */
static zl_status sweep_strips(void *context, size_t first, size_t end, Worker *worker) {
    const MeetingSearch *sweep = context;
    const BoxIndex *tree = &sweep->shape_index->strip_tree;
    const SegmentRun *strips = sweep->shape_index->strips.items;
    PathPairs *found = &sweep->state->scratches[worker->index].pairs;
    PathPair latest = {NOTHING, NOTHING, {0, 0}};
    for (size_t at = first; at < end; at++) {
        const uint32_t own = tree->items[at], own_path = path_of(sweep, strips[own].path);
        BoxSearch search = box_search(tree, tree->boxes[at]);
        for (uint32_t other; own_path != NOTHING && box_search_next(&search, &other);) {
            PathPair pair = pair_of(own_path, path_of(sweep, strips[other].path), latest.place);
            if (other < own || pair.second == NOTHING ||
                (pair.first == latest.first && pair.second == latest.second) ||
                !strips_meet(sweep, &strips[own], search.box, &strips[other], &pair.place))
                continue;
            latest = pair;
            if (!LIST_PUSH(found, pair))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static zl_status find_meetings(MeetingSearch sweep, Worker *worker, PathPairs *pairs) {
    TRY(parallel_for(worker, sweep.shape_index->strips.count, 1024, sweep_strips, &sweep));
    TRY(pairs_gather(sweep.state, false, pairs));
    pairs_thin(pairs);
    return ZL_OK;
}

zl_status find_source_meetings(VerifyState *state, const PathPairs *candidates, Worker *worker,
                               PathPairs *met) {
    if (candidates->count == 0)
        return ZL_OK;
    uint8_t *wanted = NEW_ZEROED(uint8_t, state->source->path_count);
    if (!wanted)
        return ZL_NO_MEMORY;
    for (size_t i = 0; i < candidates->count; i++)
        wanted[candidates->items[i].first] = wanted[candidates->items[i].second] = true;
    const zl_status status =
        find_meetings((MeetingSearch){state, state->source, wanted}, worker, met);
    free(wanted);
    return status;
}

zl_status check_crossings(VerifyState *state, Worker *worker) {
    PathPairs *now = &state->tangled, before = {0};
    TRY(find_meetings((MeetingSearch){state, state->level, NULL}, worker, now));
    zl_status status = find_source_meetings(state, now, worker, &before);
    for (size_t i = 0; status == ZL_OK && i < now->count; i++) {
        const PathPair pair = now->items[i];
        status = note_suspects(state, worker, pair);
        if (status == ZL_OK && !pairs_have(&before, pair))
            status = note_paths(state, worker, FLAW_CROSSINGS, pair.first, pair.second, pair.place);
    }
    free(before.items);
    return status;
}
