/*
 * Tests segments against each other with exact orientations. Two paths are compared run by run,
 * each run of the shorter with those of the longer that come near it, until they are seen to cross.
 * So a pair that crosses often is cheap, and no list of all crossings is ever made.
 */
#include "verify/meetings.h"

#include "geom/predicates.h"

static bool strictly_inside(Point a, Point b, Point p) {
    return !point_equal(a, p) && !point_equal(b, p) && box_holds(box_of(a, b), p);
}

/* Whether a vertex of the level that lies on the other path's segment lay on it in the source. */
static bool touched_before(const VerifyState *state, uint32_t level_own, uint32_t level_other,
                           Point point) {
    const ShapeIndex *source = state->source;
    const uint32_t own = state->matches[level_own].path, other = state->matches[level_other].path;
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

/*
 * The two segments have the ends 0, 1 and 2, 3. Unless `paths` is NULL, they belong to those paths
 * of the level, and touches that the source had do not count.
 */
static PathContact segments_meet(const VerifyState *state, const Point ends[4],
                                 const uint32_t *paths, Point *place) {
    int sides[4];
    for (int e = 0; e < 4; e++) {
        const Point *other = &ends[e < 2 ? 2 : 0];
        const bool common = point_equal(ends[e], other[0]) || point_equal(ends[e], other[1]);
        sides[e] = common ? 0 : orientation(other[0], other[1], ends[e]);
        if (sides[e] == 0 && strictly_inside(other[0], other[1], ends[e]) &&
            !(paths && touched_before(state, paths[e / 2], paths[1 - e / 2], ends[e]))) {
            *place = ends[e];
            return CONTACT_TOUCH;
        }
        if (e % 2 && sides[e] * sides[e - 1] > 0)
            return CONTACT_NONE;
    }
    if (sides[0] * sides[1] == 0 || sides[2] * sides[3] == 0)
        return CONTACT_NONE;
    *place = crossing_point(ends);
    return CONTACT_CROSSING;
}

RunProbe run_probe(const VerifyState *state, const ShapeIndex *index, uint32_t run) {
    const SegmentRun *own = &index->runs.items[run];
    return (RunProbe){state, index, own, index->path_runs.boxes[run],
                      band_around(index->points + own->first, run_point_count(index, own),
                                  box_index_extent(&index->path_runs))};
}

static PathContact first_contact(const RunProbe *probe, const SegmentRun *two,
                                 const uint32_t *paths, Point *place) {
    const Point *points = probe->index->points;
    const SegmentRun *one = probe->run;
    const Path *own = &probe->index->paths[one->path], *path = &probe->index->paths[two->path];
    int side = band_side(&probe->band, points[two->first]);
    for (uint32_t w = two->first; w < two->end; w++) {
        const Point from = points[w], to = points[segment_end(path, w)];
        const int before = side;
        side = band_side(&probe->band, to);
        const Box box = box_of(from, to);
        if (before * side > 0 || !box_meets(probe->box, box))
            continue;
        for (uint32_t v = one->first; v < (one == two ? w : one->end); v++) {
            const Point a = points[v], b = points[segment_end(own, v)];
            if (!box_meets(box_of(a, b), box))
                continue;
            const PathContact contact =
                segments_meet(probe->state, (Point[]){a, b, from, to}, paths, place);
            if (contact != CONTACT_NONE)
                return contact;
        }
    }
    return CONTACT_NONE;
}

PathContact runs_meet(const RunProbe *probe, uint32_t other, Point *place) {
    const SegmentRun *two = &probe->index->runs.items[other];
    const uint32_t paths[2] = {probe->run->path, two->path};
    return first_contact(probe, two, probe->index == probe->state->level ? paths : NULL, place);
}

bool runs_may_meet(const RunProbe *probe, uint32_t other) {
    return first_contact(probe, &probe->index->runs.items[other], NULL, &(Point){0}) !=
           CONTACT_NONE;
}

PathContact paths_meet(const VerifyState *state, const ShapeIndex *index, uint32_t one,
                       uint32_t two) {
    if (index->paths[one].count > index->paths[two].count)
        return paths_meet(state, index, two, one);
    PathContact most = CONTACT_NONE;
    BoxSearch runs = shape_index_runs_of(index, one, index->path_boxes[two]);
    for (uint32_t own, other; box_search_next(&runs, &own);) {
        BoxSearch near = shape_index_runs_of(index, two, index->path_runs.boxes[own]);
        if (one == two)
            box_search_skip_to(&near, own);
        if (!box_search_next(&near, &other))
            continue;
        const RunProbe probe = run_probe(state, index, own);
        do {
            const PathContact contact = runs_meet(&probe, other, &(Point){0});
            if (contact == CONTACT_CROSSING)
                return contact;
            most = contact > most ? contact : most;
        } while (box_search_next(&near, &other));
    }
    return most;
}

/* Whether the path is a ring of a polygon that has holes. */
static bool has_holes(const ShapeIndex *index, uint32_t path) {
    const uint32_t shell = index->owners[path];
    return shell + 1 < index->path_count && index->owners[shell + 1] == shell;
}

zl_status consult_source(const VerifyState *state, const Worker *worker, PathPair paths,
                         bool *met) {
    const ShapeIndex *source = state->source;
    const PathContact contact = paths_meet(state, source, paths.first, paths.second);
    *met = contact != CONTACT_NONE;
    /* Valid polygons overlap where their borders cross, unless a hole of each touches just there.
     */
    const bool collided = contact == CONTACT_CROSSING &&
                          !(has_holes(source, paths.first) && has_holes(source, paths.second));
    return collided ? ZL_OK : note_suspects(state, worker, paths);
}

typedef struct PathExamination {
    const VerifyState *state;
    PathExaminer *examine;
    void *context;
    PathNote **notes; /* for each thread; made when it first needs them */
} PathExamination;

/* Visits the paths in the order of their tree, which keeps successive searches close together. */
static zl_status examine_some(void *context, size_t first, size_t end, Worker *worker) {
    const PathExamination *all = context;
    const ShapeIndex *level = all->state->level;
    PathNote **notes = &all->notes[worker->index];
    if (!*notes && !(*notes = NEW_ZEROED(PathNote, level->path_count)))
        return ZL_NO_MEMORY;
    for (size_t at = first; at < end; at++) {
        const uint32_t path = level->path_tree.items[at];
        if (all->state->matches[path].path != NOTHING)
            TRY(all->examine(all->context, path, *notes, worker));
    }
    return ZL_OK;
}

zl_status examine_paths(const VerifyState *state, Worker *worker, PathExaminer *examine,
                        void *context) {
    const uint32_t count = state->level->path_count;
    PathExamination all = {state, examine, context, NEW_ZEROED(PathNote *, state->scratch_count)};
    if (!all.notes)
        return ZL_NO_MEMORY;
    const zl_status status = parallel_for(worker, count, 1 + count / 1024, examine_some, &all);
    for (unsigned thread = 0; thread < state->scratch_count; thread++)
        free(all.notes[thread]);
    free(all.notes);
    return status;
}
