/*
 * Finds paths that cross or touch in the level but did not in the source.
 * 1. Search the level's index for runs of segments whose boxes meet, and test their segments
 *    exactly.
 * 2. Repeat that in the source, for the paths found.
 * 3. Report the pairs that meet only in the level.
 * So two paths that already cross or touch in the source, other than at a common vertex, are
 * exempt, as is a path that does so with itself. The cost is O(n log n) plus the pairs of boxes
 * that meet.
 */
#include "verify/steps.h"

#include "geom/predicates.h"

/* A search for the pairs of source paths that meet, in the source or in the level. */
typedef struct MeetingSearch {
    VerifyState *state;
    const ShapeIndex *index;
    const uint8_t *wanted; /* in the source: for each path, whether it is of interest */
} MeetingSearch;

static bool strictly_inside(Point a, Point b, Point p) {
    return !point_equal(a, p) && !point_equal(b, p) && box_holds(box_of(a, b), p);
}

/* Whether a vertex of the level that lies on the other path's segment lay on it in the source. */
static bool touched_before(const MeetingSearch *search, uint32_t own, uint32_t other, Point point) {
    const ShapeIndex *source = search->state->source;
    if (search->index == source)
        return false;
    /* A path passes through its own vertex with two segments, and through its end with one. */
    const Path *path = &source->paths[own];
    const bool end =
        !shape_index_closes(source, path) && (point_equal(point, source->points[path->first]) ||
                                              point_equal(point, source->points[path_last(path)]));
    return shape_index_passes(source, other, point) > (own != other ? 0U : end ? 1U : 2U);
}

Point crossing_point(const Point ends[4]) {
    const Point u = {ends[1].x - ends[0].x, ends[1].y - ends[0].y};
    const Point v = {ends[3].x - ends[2].x, ends[3].y - ends[2].y};
    const double share =
        ((ends[2].x - ends[0].x) * v.y - (ends[2].y - ends[0].y) * v.x) / (u.x * v.y - u.y * v.x);
    const double held = share > 0 ? lesser(share, 1) : 0;
    return (Point){ends[0].x + held * u.x, ends[0].y + held * u.y};
}

/* The two segments have the ends 0, 1 and 2, 3, and stand for these source paths. */
static bool segments_meet(const MeetingSearch *search, const Point ends[4], const uint32_t paths[2],
                          Point *place) {
    int sides[4];
    for (int e = 0; e < 4; e++) {
        const Point *other = &ends[e < 2 ? 2 : 0];
        const bool common = point_equal(ends[e], other[0]) || point_equal(ends[e], other[1]);
        sides[e] = common ? 0 : orientation(other[0], other[1], ends[e]);
        if (sides[e] == 0 && strictly_inside(other[0], other[1], ends[e]) &&
            !touched_before(search, paths[e / 2], paths[1 - e / 2], ends[e])) {
            *place = ends[e];
            return true;
        }
    }
    if (sides[0] * sides[1] >= 0 || sides[2] * sides[3] >= 0)
        return false;
    *place = crossing_point(ends);
    return true;
}

/* The source path that corresponds to a path of the searched index; NOTHING to skip it. */
static uint32_t path_of(const MeetingSearch *search, uint32_t path) {
    if (search->wanted)
        return search->wanted[path] ? path : NOTHING;
    return search->state->matches[path].path;
}

static bool runs_meet(const MeetingSearch *search, const SegmentRun *one, Box box,
                      const SegmentRun *two, Point *place) {
    const ShapeIndex *index = search->index;
    const uint32_t paths[2] = {path_of(search, one->path), path_of(search, two->path)};
    for (uint32_t w = two->first; w < two->end; w++) {
        Point ends[4] = {
            [2] = index->points[w], [3] = index->points[segment_end(&index->paths[two->path], w)]};
        const Box other = box_of(ends[2], ends[3]);
        for (uint32_t v = one->first; box_meets(box, other) && v < one->end && v < w; v++) {
            ends[0] = index->points[v];
            ends[1] = index->points[segment_end(&index->paths[one->path], v)];
            if (box_meets(box_of(ends[0], ends[1]), other) &&
                segments_meet(search, ends, paths, place))
                return true;
        }
    }
    return false;
}

/* Visits the runs in the order of the tree, which keeps successive searches close together. */
static zl_status search_runs(void *context, size_t first, size_t end, Worker *worker) {
    const MeetingSearch *search = context;
    const BoxIndex *tree = &search->index->run_tree;
    const SegmentRun *runs = search->index->runs.items;
    PathPairs *found = &search->state->scratches[worker->index].pairs;
    PathPair latest = {NOTHING, NOTHING, {0, 0}};
    for (size_t at = first; at < end; at++) {
        const uint32_t own = tree->items[at], own_path = path_of(search, runs[own].path);
        BoxSearch boxes = box_search(tree, tree->boxes[at]);
        for (uint32_t other; own_path != NOTHING && box_search_next(&boxes, &other);) {
            PathPair pair = pair_of(own_path, path_of(search, runs[other].path), latest.place);
            if (other < own || pair.second == NOTHING ||
                (pair.first == latest.first && pair.second == latest.second) ||
                !runs_meet(search, &runs[own], boxes.box, &runs[other], &pair.place))
                continue;
            latest = pair;
            if (!LIST_PUSH(found, pair))
                return ZL_NO_MEMORY;
        }
    }
    return ZL_OK;
}

static zl_status find_meetings(MeetingSearch search, Worker *worker, PathPairs *pairs) {
    TRY(parallel_for(worker, search.index->runs.count, 1024, search_runs, &search));
    TRY(pairs_gather(search.state, false, pairs));
    pairs_unique(pairs);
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
    PathPairs *now = &state->crossing, before = {0};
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
