/*
 * Finds the source path that each path of the level stands for, and which of its vertices were
 * kept. Paths may be dropped, reordered and reversed, and closed ones may start anywhere.
 */
#include "verify/steps.h"

/* Bounds the work on a path that returns to one point again and again. */
enum { MAX_STARTS = 16 };

/* How much z and m may change where coordinates are not exact. */
#define ROUNDED_VALUES 1e-3

static bool same_place(const Trial *trial, uint32_t source, uint32_t level) {
    const Point a = trial->source->points[source], b = trial->level->points[level];
    return fabs(a.x - b.x) <= trial->charge->slop && fabs(a.y - b.y) <= trial->charge->slop;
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

static bool same_vertex(const Trial *trial, uint32_t source, uint32_t level, bool strict) {
    const Charge *charge = trial->charge;
    const Shapes *a = trial->source->shapes, *b = trial->level->shapes;
    if (!same_place(trial, source, level))
        return false;
    return !strict || ((!charge->keeps_z ||
                        same_value(VALUES(a->z), source, VALUES(b->z), level, charge->slop)) &&
                       (!charge->keeps_m ||
                        same_value(VALUES(a->m), source, VALUES(b->m), level, charge->slop)));
}

/* Pairs each vertex with the earliest that fits. False if the path is no subsequence. */
static bool follow(Trial *trial, const Link *link, const Path *path, bool strict) {
    const uint32_t end = trial->source->paths[link->path].count - 1, last = path_last(path);
    if ((end == 0) != (path->count == 1) ||
        !same_vertex(trial, link_vertex(trial, link, 0), path->first, strict) ||
        !same_vertex(trial, link_vertex(trial, link, end), last, strict))
        return false;
    uint32_t step = trial->steps[path->first] = 0;
    for (uint32_t v = path->first + 1; v < last; v++) {
        do {
            if (++step >= end)
                return false;
        } while (!same_vertex(trial, link_vertex(trial, link, step), v, strict));
        trial->steps[v] = step;
    }
    trial->steps[last] = end;
    return true;
}

/* A vertex is in doubt if the latest vertex that fits it is not the earliest. */
static void mark_doubts(Trial *trial, const Link *link, const Path *path, bool strict) {
    const uint32_t last = path_last(path), end = trial->steps[last];
    for (uint32_t v = last - 1, step = end; path->count > 2 && v > path->first; v--) {
        do
            step--;
        while (!same_vertex(trial, link_vertex(trial, link, step), v, strict));
        trial->doubtful[v] = step != trial->steps[v];
    }
    for (uint32_t step = 1; step < end && atlas_closes(trial->level, path); step++)
        if (same_vertex(trial, link_vertex(trial, link, step), path->first, strict))
            trial->doubtful[path->first] = trial->doubtful[last] = true;
}

/* Tries each start and direction. */
static bool follow_somehow(Trial *trial, Link *link, const Path *path, bool strict) {
    const Path *whole = &trial->source->paths[link->path];
    const bool closed = atlas_closes(trial->source, whole) && atlas_closes(trial->level, path);
    const uint32_t last = whole->count - 1;
    for (uint32_t start = 0, tries = 0; start < (closed ? last : 1) && tries < MAX_STARTS;
         start++) {
        if (closed && !same_place(trial, whole->first + start, path->first))
            continue;
        tries++;
        for (int reversed = 0; reversed < 2; reversed++) {
            *link = (Link){link->path, reversed && start == 0 ? last : start, true, reversed};
            if (follow(trial, link, path, strict)) {
                mark_doubts(trial, link, path, strict);
                return true;
            }
        }
    }
    return false;
}

/* Whether the source path is free and could have become this path of the level. */
static bool available(const Trial *trial, uint32_t source, uint32_t feature, const Path *path) {
    const Path *whole = &trial->source->paths[source];
    return whole->feature == feature && trial->stand_in[source] == NOTHING &&
           (whole->kind == path->kind || (whole->kind >= PATH_SHELL && path->kind >= PATH_SHELL));
}

/* Links the paths if one follows the other; `exact` tells whether z and m do too. */
static bool try_link(Trial *trial, uint32_t source, uint32_t level, bool *exact) {
    const Path *path = &trial->level->paths[level];
    Link link = {.path = source};
    *exact = follow_somehow(trial, &link, path, true);
    if (!*exact && !follow_somehow(trial, &link, path, false))
        return false;
    trial->links[level] = link;
    trial->stand_in[source] = level;
    return true;
}

/* Tries the path that is next in order, then those that have the level path's first point. */
static bool find_link(Trial *trial, uint32_t feature, uint32_t next, uint32_t level, bool *exact) {
    const Path *path = &trial->level->paths[level];
    const Point start = trial->level->points[path->first];
    const Box box = box_around(start, trial->charge->slop, trial->charge->slop);
    if (next < trial->source->path_count && available(trial, next, feature, path) &&
        box_meets(trial->source->path_boxes[next], box) && try_link(trial, next, level, exact))
        return true;
    uint32_t tried = next;
    for (Nearby near = atlas_near(trial->source, box, NOTHING); nearby_next(&near);) {
        if (near.path == tried || !(box_holds(box, near.a) || box_holds(box, near.b)) ||
            !available(trial, near.path, feature, path))
            continue;
        if (try_link(trial, near.path, level, exact))
            return true;
        tried = near.path;
    }
    return false;
}

/* For a path with vertices of its own: the free source path whose box is most like its box. */
static uint32_t likest_path(const Trial *trial, uint32_t feature, uint32_t level) {
    const Box box = trial->level->path_boxes[level];
    uint32_t best = NOTHING, p;
    double least = INFINITY;
    for (BoxSearch search = box_search(&trial->source->path_tree, box);
         box_search_next(&search, &p);) {
        const Box other = trial->source->path_boxes[p];
        const double apart = fabs(other.low.x - box.low.x) + fabs(other.low.y - box.low.y) +
                             fabs(other.high.x - box.high.x) + fabs(other.high.y - box.high.y);
        if ((apart < least || (apart == least && p < best)) &&
            available(trial, p, feature, &trial->level->paths[level])) {
            least = apart;
            best = p;
        }
    }
    return best;
}

static zl_status note_path(const Trial *trial, const Worker *worker, FlawKind kind,
                           uint32_t feature, const Atlas *atlas, uint32_t path) {
    const Point place = atlas->points[atlas->paths[path].first];
    return note_flaw(trial, worker, flaw_at(kind, feature, NOTHING, place));
}

/* Links what follows no source path: by likeness, and what is left after that in order. */
static zl_status link_moved(Trial *trial, uint32_t feature, const Worker *worker) {
    const uint32_t *paths = &trial->level->first_path[trial->charge->partner[feature]];
    uint32_t next = trial->source->first_path[feature];
    const uint32_t end = trial->source->first_path[feature + 1];
    for (int in_order = 0; in_order < 2; in_order++) {
        for (uint32_t p = paths[0]; p < paths[1]; p++) {
            if (trial->links[p].path != NOTHING)
                continue;
            while (in_order && next < end &&
                   !available(trial, next, feature, &trial->level->paths[p]))
                next++;
            const uint32_t found = !in_order    ? likest_path(trial, feature, p)
                                   : next < end ? next
                                                : NOTHING;
            if (found != NOTHING) {
                trial->links[p].path = found;
                trial->stand_in[found] = p;
                TRY(note_path(trial, worker, FLAW_MOVED, feature, trial->level, p));
            } else if (in_order) {
                TRY(note_path(trial, worker, FLAW_PARTS, feature, trial->level, p));
            }
        }
    }
    return ZL_OK;
}

static zl_status trace_feature(Trial *trial, uint32_t feature, const Worker *worker) {
    const uint32_t *sources = &trial->source->first_path[feature];
    const uint32_t *paths = &trial->level->first_path[trial->charge->partner[feature]];
    for (uint32_t p = paths[0], next = sources[0]; p < paths[1]; p++) {
        bool exact;
        if (!find_link(trial, feature, next, p, &exact))
            continue;
        next = trial->links[p].path + 1;
        if (!exact)
            TRY(note_path(trial, worker, FLAW_MOVED, feature, trial->level, p));
    }
    TRY(link_moved(trial, feature, worker));
    for (uint32_t p = sources[0]; p < sources[1]; p++)
        if (trial->stand_in[p] == NOTHING)
            TRY(note_path(trial, worker, FLAW_PARTS, feature, trial->source, p));
    return ZL_OK;
}

static zl_status trace_features(void *context, size_t first, size_t end, Worker *worker) {
    Trial *trial = context;
    for (size_t f = first; f < end; f++)
        if (trial->charge->partner[f] != NOTHING)
            TRY(trace_feature(trial, (uint32_t)f, worker));
    return ZL_OK;
}

zl_status trace_paths(Trial *trial, Worker *worker) {
    for (uint32_t p = 0; p < trial->source->path_count; p++)
        trial->stand_in[p] = NOTHING;
    for (uint32_t p = 0; p < trial->level->path_count; p++)
        trial->links[p] = (Link){.path = NOTHING};
    return parallel_for(worker, trial->source->shapes->feature_count, 8, trace_features, trial);
}
