/*
 * Finds vertices that are on another side of a path than they were in the source.
 * 1. For each segment of the level, outline the area between it and the stretch that it replaces.
 * 2. Find the vertices of other paths in that area, by the index and then by GEOS.
 * 3. A vertex in an odd number of one path's areas has changed sides. Report it unless the two
 *    paths cross or touch, in the level or in the source.
 * The cost is one search of the index for each segment, plus a test for each vertex near its area.
 */
#include "verify/steps.h"

/* The outline of a swept area, handed to GEOS once a vertex comes near it. */
typedef struct SweptArea {
    const VerifyState *state;
    const Worker *worker;
    GEOSContextHandle_t geos;
    uint32_t path; /* of the level */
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

static zl_status test_vertex(SweptArea *area, uint32_t path, Point point) {
    const VerifyState *state = area->state;
    if (!area->polygon)
        area->polygon = geos_of_outline(area->geos, area->outline.items, area->outline.count);
    if (!area->prepared && area->polygon)
        area->prepared = GEOSPrepare_r(area->geos, area->polygon);
    GEOSGeometry *spot = GEOSGeom_createPointFromXY_r(area->geos, point.x, point.y);
    const int meets = area->prepared && spot
                          ? GEOSPreparedIntersects_r(area->geos, area->prepared, spot)
                          : PREDICATE_FAILED;
    GEOSGeom_destroy_r(area->geos, spot);
    if (meets != 1)
        return meets == 0 ? ZL_OK : ZL_NO_MEMORY;

    const PathPair pair = {state->matches[area->path].path, state->matches[path].path, point};
    TRY(note_suspects(state, area->worker, pair));
    if (shape_index_passes(state->source, pair.first, point) > 0 ||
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

static bool is_other(const SweptArea *area, uint32_t path) {
    return path != area->path && area->state->matches[path].path != NOTHING;
}

/* How far to the left of the line from a to b the point is, times that line's length. */
static double offset(Point a, Point b, Point p) {
    return (b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x);
}

static zl_status sweep_segment(SweptArea *area, uint32_t vertex) {
    const VerifyState *state = area->state;
    const ShapeIndex *level = state->level;
    const Point a = level->points[vertex], b = level->points[vertex + 1];
    Box box = box_of(a, b);
    double least = 0, most = 0;
    for (uint32_t step = state->steps[vertex]; step <= state->steps[vertex + 1]; step++) {
        const Point p =
            state->source->points[matched_vertex(state, &state->matches[area->path], step)];
        TRY(add_corner(area, p));
        box = box_with(box, p);
        least = lesser(least, offset(a, b, p));
        most = greater(most, offset(a, b, p));
    }
    TRY(close_outline(area));

    for (SegmentSearch near = shape_index_near(level, box, NOTHING); segment_search_next(&near);) {
        const Path *path = &level->paths[near.path];
        const bool ends = near.vertex + 1 == path_last(path) && !shape_index_closes(level, path);
        for (int e = 0; e <= ends && is_other(area, near.path); e++) {
            const Point p = e ? near.b : near.a;
            if (box_holds(box, p) && offset(a, b, p) >= least && offset(a, b, p) <= most &&
                !point_equal(p, a) && !point_equal(p, b))
                TRY(test_vertex(area, near.path, p));
        }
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
        if (is_other(area, p) && box_holds(box, start) &&
            shape_index_passes(source, area->state->matches[p].path, start) > 0)
            TRY(test_vertex(area, p, start));
    }
    return ZL_OK;
}

static zl_status sweep_paths(void *context, size_t first, size_t end, Worker *worker) {
    const VerifyState *state = context;
    SweptArea area = {
        .state = state, .worker = worker, .geos = state->scratches[worker->index].geos};
    zl_status status = ZL_OK;
    for (area.path = (uint32_t)first; status == ZL_OK && area.path < end; area.path++) {
        const PathMatch *match = &state->matches[area.path];
        const Path *path = &state->level->paths[area.path];
        if (match->path != NOTHING && !match->follows)
            status = sweep_whole(&area);
        for (uint32_t v = path->first; match->follows && status == ZL_OK && v < path_last(path);
             v++) {
            if (state->steps[v + 1] - state->steps[v] > 1)
                status = sweep_segment(&area, v);
            clear_area(&area);
        }
        clear_area(&area);
    }
    free(area.outline.items);
    return status;
}

/* Keeps the vertices that were swept an odd number of times. */
static void keep_changed(const VerifyState *state, PathPairs *swept) {
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < swept->count; first = end) {
        const PathPair pair = swept->items[first];
        while (end < swept->count && swept->items[end].first == pair.first &&
               swept->items[end].second == pair.second &&
               point_equal(swept->items[end].place, pair.place))
            end++;
        const PathPair sorted = pair_of(pair.first, pair.second, pair.place);
        if ((end - first) % 2 && !pairs_have(&state->crossing, sorted))
            swept->items[kept++] = sorted;
    }
    swept->count = kept;
}

static zl_status report_sides(VerifyState *state, Worker *worker, PathPairs *swept,
                              PathPairs *met) {
    TRY(parallel_for(worker, state->level->path_count, 64, sweep_paths, state));
    TRY(pairs_gather(state, false, swept));
    keep_changed(state, swept);
    TRY(pairs_gather(state, false, swept));
    pairs_unique(swept);
    TRY(find_source_meetings(state, swept, worker, met));
    for (size_t i = 0; i < swept->count; i++) {
        const PathPair pair = swept->items[i];
        if (!pairs_have(met, pair))
            TRY(note_paths(state, worker, FLAW_SIDES, pair.first, pair.second, pair.place));
    }
    return ZL_OK;
}

zl_status check_side_changes(VerifyState *state, Worker *worker) {
    PathPairs swept = {0}, met = {0};
    const zl_status status = report_sides(state, worker, &swept, &met);
    free(swept.items);
    free(met.items);
    return status;
}
