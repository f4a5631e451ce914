/*
 * Finds vertices that are on another side of a path than they were in the source.
 * 1. For each segment of the level, outline the area between it and the stretch that it replaces.
 * 2. Find the vertices of other paths in that area, by the index and then by GEOS.
 * 3. A vertex in an odd number of one path's areas has changed sides. Report it unless the two
 *    paths cross or touch, in the level or in the source.
 * The cost is one search for each segment, along the narrowest band that holds its area, plus a
 * test for each place in that band. Once two paths are known to meet, neither tests the other.
 */
#include "verify/meetings.h"
#include "verify/place_index.h"

typedef struct SideCheck {
    const VerifyState *state;
    PlaceIndex vertices; /* of the level */
} SideCheck;

/* The outline of a swept area, handed to GEOS once a vertex comes near it. */
typedef struct SweptArea {
    const VerifyState *state;
    const Worker *worker;
    GEOSContextHandle_t geos;
    uint32_t path; /* of the level */
    PathNote *notes;
    LIST(Point) outline;
    GEOSGeometry *polygon;
    const GEOSPreparedGeometry *prepared;
} SweptArea;

static zl_status add_corner(SweptArea *area, Point point) {
    return LIST_PUSH(&area->outline, point) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status close_outline(SweptArea *area) {
    return area->outline.count > 0 ? add_corner(area, area->outline.items[0]) : ZL_OK;
}

static zl_status area_holds(SweptArea *area, Point point, bool *holds) {
    if (!area->polygon)
        area->polygon = geos_of_outline(area->geos, area->outline.items, area->outline.count);
    if (!area->prepared && area->polygon)
        area->prepared = GEOSPrepare_r(area->geos, area->polygon);
    GEOSGeometry *spot = GEOSGeom_createPointFromXY_r(area->geos, point.x, point.y);
    const int meets = area->prepared && spot
                          ? GEOSPreparedIntersects_r(area->geos, area->prepared, spot)
                          : PREDICATE_FAILED;
    GEOSGeom_destroy_r(area->geos, spot);
    *holds = meets == 1;
    return meets == PREDICATE_FAILED ? ZL_NO_MEMORY : ZL_OK;
}

/* The area holds this vertex of another path. */
static zl_status note_swept(SweptArea *area, uint32_t path, Point point) {
    const VerifyState *state = area->state;
    const PathPair pair = {state->matches[area->path].path, state->matches[path].path, point};
    PathNote *note = &area->notes[path];
    if (note->subject_plus_one != area->path + 1) {
        /* Paths that meet in the level are the business of check_crossings(). */
        *note = (PathNote){area->path + 1,
                           paths_meet(state, state->level, area->path, path) != CONTACT_NONE};
        if (!note->settled)
            TRY(consult_source(state, area->worker, pair, &note->settled));
    }
    if (note->settled || shape_index_passes(state->source, pair.first, point) > 0 ||
        shape_index_passes(state->level, area->path, point) > 0)
        return ZL_OK;
    return LIST_PUSH(&state->scratches[area->worker->index].pairs, pair) ? ZL_OK : ZL_NO_MEMORY;
}

static void clear_area(SweptArea *area) {
    if (area->prepared)
        GEOSPreparedGeom_destroy_r(area->geos, area->prepared);
    if (area->polygon)
        GEOSGeom_destroy_r(area->geos, area->polygon);
    area->prepared = NULL;
    area->polygon = NULL;
    area->outline.count = 0;
}

/* Whether the vertices of this path of the level are still to be tested. */
static bool is_in_doubt(const SweptArea *area, uint32_t path) {
    const PathNote note = area->notes[path];
    return !(note.settled && note.subject_plus_one == area->path + 1) && path != area->path &&
           area->state->matches[path].path != NOTHING;
}

/* Tests a place once for all the paths that have a vertex there. */
static zl_status test_place(SweptArea *area, Point point, const uint32_t *paths, size_t count) {
    bool holds = false;
    for (size_t i = 0; i < count; i++) {
        if (!is_in_doubt(area, paths[i]))
            continue;
        if (!holds)
            TRY(area_holds(area, point, &holds));
        if (!holds)
            break;
        TRY(note_swept(area, paths[i], point));
    }
    return ZL_OK;
}

static zl_status sweep_segment(SweptArea *area, const PlaceIndex *vertices, uint32_t vertex) {
    const VerifyState *state = area->state;
    const Point a = state->level->points[vertex], b = state->level->points[vertex + 1];
    Box box = box_of(a, b);
    for (uint32_t step = state->steps[vertex]; step <= state->steps[vertex + 1]; step++) {
        const Point p =
            state->source->points[matched_vertex(state, &state->matches[area->path], step)];
        TRY(add_corner(area, p));
        box = box_with(box, p);
    }
    const Band band = band_around(area->outline.items, area->outline.count, box);
    TRY(close_outline(area));

    PlaceSearch within = place_index_within(vertices, box, &band);
    for (size_t place; place_search_next(&within, &place);) {
        const Point p = vertices->places.items[place];
        const uint32_t *starts = &vertices->starts[place];
        if (!point_equal(p, a) && !point_equal(p, b))
            TRY(test_place(area, p, vertices->paths + starts[0], starts[1] - starts[0]));
    }
    return ZL_OK;
}

/*
 * A path with new vertices has one area, outlined by the source path and then the level's in
 * reverse. Only the first vertex of each other path is tested, which is enough unless they cross.
 */
static zl_status sweep_whole(SweptArea *area) {
    const ShapeIndex *source = area->state->source, *level = area->state->level;
    const uint32_t source_path = area->state->matches[area->path].path;
    const Path *original = &source->paths[source_path], *path = &level->paths[area->path];
    if (original->count + path->count < 3)
        return ZL_OK;
    const bool reversed =
        !shape_index_closes(level, path) &&
        point_equal(level->points[path->first], source->points[path_last(original)]);
    for (uint32_t v = 0; v < original->count; v++)
        TRY(add_corner(area, source->points[original->first + v]));
    for (uint32_t v = 0; v < path->count; v++)
        TRY(add_corner(area, level->points[reversed ? path->first + v : path_last(path) - v]));
    TRY(close_outline(area));

    const Box box = box_union(source->path_boxes[source_path], level->path_boxes[area->path]);
    BoxSearch search = box_search(&level->path_tree, box);
    for (uint32_t p; box_search_next(&search, &p);) {
        const Point start = level->points[level->paths[p].first];
        /* Only a vertex of the source is sure to have been where it is. */
        if (is_in_doubt(area, p) && box_holds(box, start) &&
            shape_index_passes(source, area->state->matches[p].path, start) > 0)
            TRY(test_place(area, start, &p, 1));
    }
    return ZL_OK;
}

static zl_status sweep_path(void *context, uint32_t own, PathNote *notes, Worker *worker) {
    const SideCheck *check = context;
    const VerifyState *state = check->state;
    SweptArea area = {.state = state,
                      .worker = worker,
                      .geos = state->scratches[worker->index].geos,
                      .path = own,
                      .notes = notes};
    const bool follows = state->matches[own].follows;
    const Path *path = &state->level->paths[own];
    zl_status status = follows ? ZL_OK : sweep_whole(&area);
    for (uint32_t v = path->first; follows && status == ZL_OK && v < path_last(path); v++) {
        if (state->steps[v + 1] - state->steps[v] > 1)
            status = sweep_segment(&area, &check->vertices, v);
        clear_area(&area);
    }
    clear_area(&area);
    free(area.outline.items);
    return status;
}

/* Keeps the vertices that were swept an odd number of times. */
static void keep_changed(PathPairs *swept) {
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < swept->count; first = end) {
        const PathPair pair = swept->items[first];
        while (end < swept->count && swept->items[end].first == pair.first &&
               swept->items[end].second == pair.second &&
               point_equal(swept->items[end].place, pair.place))
            end++;
        if ((end - first) % 2)
            swept->items[kept++] = pair_of(pair.first, pair.second, pair.place);
    }
    swept->count = kept;
}

/* Whether any segment of the level replaces several; in a whole ranked layer none does. */
static bool has_shortcuts(const VerifyState *state) {
    for (uint32_t p = 0; p < state->level->path_count; p++)
        if (state->matches[p].follows &&
            state->level->paths[p].count < state->source->paths[state->matches[p].path].count)
            return true;
    return false;
}

static zl_status report_sides(VerifyState *state, SideCheck *check, Worker *worker,
                              PathPairs *swept) {
    if (has_shortcuts(state))
        TRY(place_index_init(&check->vertices, state->level, &worker->arena));
    TRY(examine_paths(state, worker, sweep_path, check));
    TRY(pairs_gather(state, false, swept));
    keep_changed(swept);
    TRY(pairs_gather(state, false, swept));
    pairs_unique(swept);
    for (size_t i = 0; i < swept->count; i++) {
        const PathPair pair = swept->items[i];
        TRY(note_paths(state, worker, FLAW_SIDES, pair.first, pair.second, pair.place));
    }
    return ZL_OK;
}

zl_status check_side_changes(VerifyState *state, Worker *worker) {
    SideCheck check = {.state = state};
    PathPairs swept = {0};
    const zl_status status = report_sides(state, &check, worker, &swept);
    place_index_finish(&check.vertices);
    free(swept.items);
    return status;
}
