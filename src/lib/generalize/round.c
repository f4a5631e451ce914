/*
 * Snap rounding, after Hobby (1999) and Guibas and Marimont (1998).
 *
 * 1. A cell of the grid is hot if it holds a vertex (hot_cells.c).
 * 2. Each segment is bent through the centres of the hot cells that it passes. That depends only on
 *    the segment's ends, so both sides of a shared border get the same vertices. No vertex is
 *    carried over a segment; at worst it comes to lie on one, which then has a vertex there too.
 * 3. Each feature's rings, which may have collapsed in places, are traced anew (polygonize.c).
 *
 * The cost is a search in a tree for every few segments.
 */
#include "generalize/round.h"

#include "generalize/hot_cells.h"
#include "geom/polygonize.h"
#include "geom/shapes_build.h"

enum { SEGMENTS_AT_ONCE = 8, GROUP_VERTICES = 1 << 14, NOTABLE_CELLS = 2 };

Point grid_to_cells(CoordinateGrid grid, Point point) {
    return (Point){(point.x - grid.origin.x) * grid.scale, (point.y - grid.origin.y) * grid.scale};
}

/* A scale such as 0.001 is not exact, but its whole inverse is. */
static double cells_to_length(double cells, double scale) {
    const double step = round(1 / scale);
    return scale < 1 && 1 / step == scale ? cells * step : cells / scale;
}

Point grid_from_cells(CoordinateGrid grid, Point cells) {
    return (Point){cells_to_length(cells.x, grid.scale) + grid.origin.x,
                   cells_to_length(cells.y, grid.scale) + grid.origin.y};
}

/* Whole features that one thread rounds at a time: the paths from `first` to before `end`. */
typedef struct RoundingGroup {
    size_t first, end;
    Shapes rounded;
} RoundingGroup;

typedef struct SnapRounding {
    const Shapes *shapes; /* in cells */
    HotCells hot;
    LIST(RoundingGroup) groups;
    uint8_t *changes;
} SnapRounding;

/* One thread's memory. */
typedef struct RoundingScratch {
    const SnapRounding *rounding;
    HotCellList near, passed;
    Shapes rings; /* the bent rings of one feature; only their vertices are used */
    LIST(DirectedEdge) edges;
} RoundingScratch;

/* A segment moves one way on each axis, so the order of its cells is that of their projections. */
static int compare_along(const void *first, const void *second, void *context) {
    const Point *signs = context;
    const Point a = ((const HotCell *)first)->centre, b = ((const HotCell *)second)->centre;
    const double difference = point_dot(point_minus(a, b), *signs);
    return (difference > 0) - (difference < 0);
}

/* Appends the vertex unless it repeats the last one of the path that starts at `start`. */
static bool add_cell(Shapes *to, size_t start, const Shapes *from, SegmentPoint vertex) {
    return (to->points.count > start &&
            point_equal(to->points.items[to->points.count - 1], vertex.point)) ||
           shapes_add_vertex(to, from, vertex);
}

/* Appends the cells of `scratch->near` that the segment passes, and that of its end. */
static bool bend_segment(RoundingScratch *scratch, uint32_t from, uint32_t to, Shapes *bent,
                         size_t start) {
    const Shapes *shapes = scratch->rounding->shapes;
    const Point a = shapes->points.items[from], b = shapes->points.items[to];
    const Point first = cell_of(a), last = cell_of(b), way = point_minus(b, a);
    const Box box = box_of(first, last);
    HotCellList *passed = &scratch->passed;
    passed->count = 0;
    for (size_t k = 0; k < scratch->near.count; k++) {
        const HotCell cell = scratch->near.items[k];
        if (box_holds(box, cell.centre) && !point_equal(cell.centre, first) &&
            !point_equal(cell.centre, last) &&
            segment_meets_cell(fine_point(a), fine_point(b), cell.centre) &&
            !LIST_PUSH(passed, cell))
            return false;
    }
    if (passed->count > 1)
        qsort_r(passed->items, passed->count, sizeof(HotCell), compare_along,
                &(Point){copysign(1, way.x), copysign(1, way.y)});
    for (size_t k = 0; k < passed->count; k++) {
        const Point centre = passed->items[k].centre;
        const double along = point_dot(point_minus(centre, a), way) / point_dot(way, way);
        if (!add_cell(bent, start, shapes,
                      (SegmentPoint){from, to, lesser(1, greater(0, along)), centre}))
            return false;
    }
    return add_cell(bent, start, shapes, (SegmentPoint){to, to, 0, last});
}

/* Appends the vertices of the bent path to `bent`. A ring ends with its first vertex. */
static bool bend_path(RoundingScratch *scratch, const Path *path, Shapes *bent) {
    const Shapes *shapes = scratch->rounding->shapes;
    const Point *points = shapes->points.items + path->first;
    const size_t start = bent->points.count;
    const uint32_t segments = path->count - (path->kind < PATH_SHELL);
    if (!add_cell(bent, start, shapes,
                  (SegmentPoint){path->first, path->first, 0, cell_of(*points)}))
        return false;
    for (uint32_t first = 0; first < segments; first += SEGMENTS_AT_ONCE) {
        const uint32_t end =
            segments - first < SEGMENTS_AT_ONCE ? segments : first + SEGMENTS_AT_ONCE;
        Box box = EMPTY_BOX;
        for (uint32_t k = first; k <= end; k++)
            box = box_with(box, points[k < path->count ? k : 0]);
        if (!hot_cells_near(&scratch->rounding->hot, (Box){cell_of(box.low), cell_of(box.high)},
                            path->feature, &scratch->near))
            return false;
        for (uint32_t k = first; k < end; k++)
            if (!bend_segment(scratch, path->first + k,
                              path->first + (k + 1 < path->count ? k + 1 : 0), bent, start))
                return false;
    }
    return true;
}

static bool round_line(RoundingScratch *scratch, const Path *path, Shapes *rounded) {
    const size_t start = rounded->points.count;
    if (!bend_path(scratch, path, rounded))
        return false;
    if (path->kind == PATH_POINT || rounded->points.count > start + 1)
        return shapes_end_path(rounded, path->feature, path->kind);
    shapes_truncate(rounded, start);
    return true;
}

/* Adds the edges of the bent ring, turned so that the polygon's area is on their left. */
static bool add_ring_edges(RoundingScratch *scratch, const Path *ring, bool reversed) {
    const uint32_t start = (uint32_t)scratch->rings.points.count;
    if (!bend_path(scratch, ring, &scratch->rings))
        return false;
    const uint32_t last = (uint32_t)scratch->rings.points.count - 1;
    for (uint32_t v = start; v < last; v++) {
        const uint32_t next = v + 1 < last ? v + 1 : start;
        if (!LIST_PUSH(&scratch->edges,
                       reversed ? (DirectedEdge){next, v} : (DirectedEdge){v, next}))
            return false;
    }
    return true;
}

static bool add_traced(Shapes *rounded, const Shapes *from, const TracedRings *traced,
                       uint32_t feature, bool reversed) {
    for (const Path *ring = traced->rings; ring < traced->rings + traced->count; ring++) {
        for (uint32_t k = 0; k <= ring->count; k++) {
            const uint32_t at = reversed ? ring->count - k : k;
            const uint32_t v = traced->vertices[ring->first + (at < ring->count ? at : 0)];
            if (!shapes_copy_vertex(rounded, from, v))
                return false;
        }
        if (!shapes_end_path(rounded, feature, ring->kind))
            return false;
    }
    return true;
}

/* Rounds the rings among one feature's paths. Its shells all come out turning as its first does. */
static zl_status round_rings(RoundingScratch *scratch, const Path *first, const Path *end,
                             Shapes *rounded, Arena *arena) {
    const SnapRounding *rounding = scratch->rounding;
    shapes_truncate(&scratch->rings, 0);
    scratch->edges.count = 0;
    bool clockwise = false;
    for (const Path *ring = first; ring < end; ring++) {
        if (ring->kind < PATH_SHELL)
            continue;
        const bool reversed = (path_area(rounding->shapes, ring) < 0) == (ring->kind == PATH_SHELL);
        clockwise |= ring == first && reversed;
        if (!add_ring_edges(scratch, ring, reversed))
            return ZL_NO_MEMORY;
    }
    const ArenaMark mark = arena_mark(arena);
    TracedRings traced;
    TRY(polygonize(scratch->rings.points.items, scratch->edges.items,
                   (uint32_t)scratch->edges.count, arena, &traced));
    if (rounding->changes)
        rounding->changes[first->feature] =
            (traced.overlapped ? ROUNDING_REPAIRED : 0) |
            (traced.cancelled > NOTABLE_CELLS ? ROUNDING_THINNED : 0);
    const bool fine = add_traced(rounded, &scratch->rings, &traced, first->feature, clockwise);
    arena_release(arena, mark);
    return fine ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status round_paths(RoundingScratch *scratch, RoundingGroup *group, Worker *worker) {
    const Path *paths = scratch->rounding->shapes->paths.items, *end = paths + group->end;
    const Path *rings_end = paths; /* the rings before this are done */
    for (const Path *path = paths + group->first; path < end; path++) {
        if (path->kind < PATH_SHELL) {
            if (!round_line(scratch, path, &group->rounded))
                return ZL_NO_MEMORY;
        } else if (path >= rings_end) {
            for (rings_end = path; rings_end < end && rings_end->feature == path->feature;)
                rings_end++;
            TRY(round_rings(scratch, path, rings_end, &group->rounded, &worker->arena));
        }
    }
    return ZL_OK;
}

static zl_status round_group(void *context, size_t index, size_t end, Worker *worker) {
    (void)end;
    SnapRounding *rounding = context;
    RoundingScratch scratch = {.rounding = rounding};
    const zl_status status = worker_cancelled(worker)
                                 ? ZL_CANCELLED
                                 : round_paths(&scratch, &rounding->groups.items[index], worker);
    free(scratch.near.items);
    free(scratch.passed.items);
    free(scratch.edges.items);
    shapes_finish(&scratch.rings);
    return status;
}

static zl_status list_groups(SnapRounding *rounding) {
    const Path *paths = rounding->shapes->paths.items;
    const size_t count = rounding->shapes->paths.count;
    for (size_t first = 0, end = 1; first < count; end++) {
        if (end < count && (paths[end].first - paths[first].first < GROUP_VERTICES ||
                            paths[end].feature == paths[end - 1].feature))
            continue;
        if (!LIST_PUSH(&rounding->groups, (RoundingGroup){.first = first, .end = end}))
            return ZL_NO_MEMORY;
        first = end;
    }
    return ZL_OK;
}

static zl_status round_in_cells(SnapRounding *rounding, bool by_feature, Worker *worker) {
    TRY(hot_cells_find(&rounding->hot, rounding->shapes, by_feature, worker));
    TRY(list_groups(rounding));
    return parallel_for(worker, rounding->groups.count, 1, round_group, rounding);
}

zl_status snap_round(Shapes *shapes, CoordinateGrid grid, bool by_feature, uint8_t *changes,
                     Worker *worker) {
    for (size_t v = 0; v < shapes->points.count; v++) {
        const Point cells = shapes->points.items[v] = grid_to_cells(grid, shapes->points.items[v]);
        if (!(fabs(cells.x) <= MAX_CELL && fabs(cells.y) <= MAX_CELL))
            return ZL_TOO_LARGE;
    }
    SnapRounding rounding = {.shapes = shapes, .changes = changes};
    zl_status status = round_in_cells(&rounding, by_feature, worker);
    hot_cells_finish(&rounding.hot);
    shapes_truncate(shapes, 0);
    for (size_t k = 0; k < rounding.groups.count; k++) {
        Shapes *rounded = &rounding.groups.items[k].rounded;
        if (status == ZL_OK)
            status = shapes_append(shapes, rounded, 0);
        shapes_finish(rounded);
    }
    free(rounding.groups.items);
    for (size_t v = 0; v < shapes->points.count; v++)
        shapes->points.items[v] = grid_from_cells(grid, shapes->points.items[v]);
    return status;
}
