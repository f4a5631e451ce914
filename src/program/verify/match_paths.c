/*
 * Finds the source path that each path of the level was made from, and which of its vertices were
 * kept. Paths may be dropped, reordered and reversed, and closed ones may start anywhere.
 * 1. Look for a source path of the same feature that has the level's path as a subsequence: first
 *    the next in order, then those that contain its first point. Each attempt is linear.
 * 2. Match the remaining paths, which have new vertices, by their boxes and then in order.
 * 3. Report moved vertices, and the paths of either layer that have no match.
 */
#include "verify/steps.h"

#include <assert.h>

/* Bounds the work on a path that returns to one point again and again. */
enum { MAX_STARTS = 16 };

/* How much z and m may change where coordinates are not exact. */
#define ROUNDED_VALUES 1e-3

static bool same_place(const VerifyState *state, uint32_t source, uint32_t level) {
    const Point a = state->source->points[source], b = state->level->points[level];
    return fabs(a.x - b.x) <= state->input->slop && fabs(a.y - b.y) <= state->input->slop;
}

/* A layer without the values stands for zeros or for unknowns. */
static bool same_value(const double *sources, uint32_t source, const double *levels, uint32_t level,
                       double slop) {
    const double a = sources ? sources[source] : NAN, b = levels ? levels[level] : NAN;
    if (isnan(a) || isnan(b))
        return !(fabs(a) > 0 || fabs(b) > 0);
    return a == b || (slop > 0 && fabs(a - b) <= ROUNDED_VALUES);
}

#define VALUES(list) ((list).count > 0 ? (list).items : NULL)

static bool same_vertex(const VerifyState *state, uint32_t source, uint32_t level, bool strict) {
    const VerifyInput *input = state->input;
    const Shapes *a = state->source->shapes, *b = state->level->shapes;
    if (!same_place(state, source, level))
        return false;
    return !strict || ((!input->keeps_z ||
                        same_value(VALUES(a->z), source, VALUES(b->z), level, input->slop)) &&
                       (!input->keeps_m ||
                        same_value(VALUES(a->m), source, VALUES(b->m), level, input->slop)));
}

/* Pairs each vertex with the earliest that fits. False if the path is no subsequence. */
static bool match_subsequence(VerifyState *state, const PathMatch *match, const Path *path,
                              bool strict) {
    const uint32_t end = state->source->paths[match->path].count - 1, last = path_last(path);
    if ((end == 0) != (path->count == 1) ||
        !same_vertex(state, matched_vertex(state, match, 0), path->first, strict) ||
        !same_vertex(state, matched_vertex(state, match, end), last, strict))
        return false;
    uint32_t step = state->steps[path->first] = 0;
    for (uint32_t v = path->first + 1; v < last; v++) {
        do {
            if (++step >= end)
                return false;
        } while (!same_vertex(state, matched_vertex(state, match, step), v, strict));
        state->steps[v] = step;
    }
    state->steps[last] = end;
    return true;
}

/*
 * Marks the vertices that could be more than one source vertex: those for which matching from the
 * end gives another step than matching from the start did.
 */
static void mark_ambiguous(VerifyState *state, const PathMatch *match, const Path *path,
                           bool strict) {
    const uint32_t last = path_last(path), end = state->steps[last];
    for (uint32_t v = last - 1, step = end; path->count > 2 && v > path->first; v--) {
        do {
            assert(step > state->steps[v]);
            step--;
        } while (!same_vertex(state, matched_vertex(state, match, step), v, strict));
        state->ambiguous[v] = step != state->steps[v];
    }
    for (uint32_t step = 1; step < end && shape_index_closes(state->level, path); step++)
        if (same_vertex(state, matched_vertex(state, match, step), path->first, strict))
            state->ambiguous[path->first] = state->ambiguous[last] = true;
}

/* Tries each start and direction. */
static bool match_any_start(VerifyState *state, PathMatch *match, const Path *path, bool strict) {
    const Path *original = &state->source->paths[match->path];
    const bool closed =
        shape_index_closes(state->source, original) && shape_index_closes(state->level, path);
    const uint32_t last = original->count - 1;
    for (uint32_t start = 0, tries = 0; start < (closed ? last : 1) && tries < MAX_STARTS;
         start++) {
        if (closed && !same_place(state, original->first + start, path->first))
            continue;
        tries++;
        for (int reversed = 0; reversed < 2; reversed++) {
            *match =
                (PathMatch){match->path, reversed && start == 0 ? last : start, true, reversed};
            if (match_subsequence(state, match, path, strict)) {
                mark_ambiguous(state, match, path, strict);
                return true;
            }
        }
    }
    return false;
}

/* Whether the source path is still unmatched and could have become this path of the level. */
static bool available(const VerifyState *state, uint32_t source, uint32_t feature,
                      const Path *path) {
    const Path *original = &state->source->paths[source];
    return original->feature == feature && state->level_path[source] == NOTHING &&
           (original->kind == path->kind ||
            (original->kind >= PATH_SHELL && path->kind >= PATH_SHELL));
}

/* Matches the paths if the level's is a subsequence; `exact` tells whether z and m agree too. */
static bool try_match(VerifyState *state, uint32_t source, uint32_t level, bool *exact) {
    const Path *path = &state->level->paths[level];
    PathMatch match = {.path = source};
    *exact = match_any_start(state, &match, path, true);
    if (!*exact && !match_any_start(state, &match, path, false))
        return false;
    state->matches[level] = match;
    state->level_path[source] = level;
    return true;
}

/* Tries the path that is next in order, then those that have the level path's first point. */
static bool find_match(VerifyState *state, uint32_t feature, uint32_t next, uint32_t level,
                       bool *exact) {
    const Path *path = &state->level->paths[level];
    const Point start = state->level->points[path->first];
    const Box box = box_around(start, state->input->slop, state->input->slop);
    if (next < state->source->path_count && available(state, next, feature, path) &&
        box_meets(state->source->path_boxes[next], box) && try_match(state, next, level, exact))
        return true;
    uint32_t tried = next;
    for (SegmentSearch near = shape_index_near(state->source, box, NOTHING);
         segment_search_next(&near);) {
        if (near.path == tried || !(box_holds(box, near.a) || box_holds(box, near.b)) ||
            !available(state, near.path, feature, path))
            continue;
        if (try_match(state, near.path, level, exact))
            return true;
        tried = near.path;
    }
    return false;
}

/* For a path with new vertices: the unmatched source path whose box is most like its own. */
static uint32_t most_similar_path(const VerifyState *state, uint32_t feature, uint32_t level) {
    const Box box = state->level->path_boxes[level];
    uint32_t best = NOTHING, p;
    double least = INFINITY;
    for (BoxSearch search = box_search(&state->source->path_tree, box);
         box_search_next(&search, &p);) {
        const Box other = state->source->path_boxes[p];
        const double apart = fabs(other.low.x - box.low.x) + fabs(other.low.y - box.low.y) +
                             fabs(other.high.x - box.high.x) + fabs(other.high.y - box.high.y);
        if ((apart < least || (apart == least && p < best)) &&
            available(state, p, feature, &state->level->paths[level])) {
            least = apart;
            best = p;
        }
    }
    return best;
}

static zl_status note_path(const VerifyState *state, const Worker *worker, FlawKind kind,
                           uint32_t feature, const ShapeIndex *index, uint32_t path) {
    const Point place = index->points[index->paths[path].first];
    return note_flaw(state, worker, flaw_at(kind, feature, NOTHING, place));
}

/* Matches the paths that are no subsequence of any: by their boxes, and the rest in order. */
static zl_status match_moved_paths(VerifyState *state, uint32_t feature, const Worker *worker) {
    const uint32_t *paths = &state->level->first_path[state->input->partner[feature]];
    uint32_t next = state->source->first_path[feature];
    const uint32_t end = state->source->first_path[feature + 1];
    for (int in_order = 0; in_order < 2; in_order++) {
        for (uint32_t p = paths[0]; p < paths[1]; p++) {
            if (state->matches[p].path != NOTHING)
                continue;
            while (in_order && next < end &&
                   !available(state, next, feature, &state->level->paths[p]))
                next++;
            const uint32_t found = !in_order    ? most_similar_path(state, feature, p)
                                   : next < end ? next
                                                : NOTHING;
            if (found != NOTHING) {
                state->matches[p].path = found;
                state->level_path[found] = p;
                TRY(note_path(state, worker, FLAW_MOVED, feature, state->level, p));
            } else if (in_order) {
                TRY(note_path(state, worker, FLAW_PARTS, feature, state->level, p));
            }
        }
    }
    return ZL_OK;
}

static zl_status match_paths_of_feature(VerifyState *state, uint32_t feature,
                                        const Worker *worker) {
    const uint32_t *sources = &state->source->first_path[feature];
    const uint32_t *paths = &state->level->first_path[state->input->partner[feature]];
    for (uint32_t p = paths[0], next = sources[0]; p < paths[1]; p++) {
        bool exact;
        if (!find_match(state, feature, next, p, &exact))
            continue;
        next = state->matches[p].path + 1;
        if (!exact)
            TRY(note_path(state, worker, FLAW_MOVED, feature, state->level, p));
    }
    TRY(match_moved_paths(state, feature, worker));
    for (uint32_t p = sources[0]; p < sources[1]; p++)
        if (state->level_path[p] == NOTHING)
            TRY(note_path(state, worker, FLAW_PARTS, feature, state->source, p));
    return ZL_OK;
}

static zl_status match_paths_of_features(void *context, size_t first, size_t end, Worker *worker) {
    VerifyState *state = context;
    for (size_t f = first; f < end; f++)
        if (state->input->partner[f] != NOTHING)
            TRY(match_paths_of_feature(state, (uint32_t)f, worker));
    return ZL_OK;
}

zl_status match_paths(VerifyState *state, Worker *worker) {
    for (uint32_t p = 0; p < state->source->path_count; p++)
        state->level_path[p] = NOTHING;
    for (uint32_t p = 0; p < state->level->path_count; p++)
        state->matches[p] = (PathMatch){.path = NOTHING};
    return parallel_for(worker, state->source->shapes->feature_count, 8, match_paths_of_features,
                        state);
}
