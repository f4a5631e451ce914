/*
 * Finds where the rings of a polygon cross, so that snap rounding gives them a common vertex there.
 * Each feature's segments are put in a tree, a few to a leaf, and the leaves that meet are
 * compared.
 */
#include "generalize/hot_cells.h"

#include "base/sort.h"

enum { RUN_SEGMENTS = 8, FEATURES_AT_ONCE = 8 };

/* Consecutive segments of a ring: those from the vertices `first` to before `end`. */
typedef struct RingRun {
    const Path *ring;
    uint32_t first, end;
    Box box;
} RingRun;

typedef struct CrossingSearch {
    const Shapes *shapes;
    HotCellList *found; /* for each range of features */
} CrossingSearch;

/* A ring that the source left open is closed by one more segment. */
static Point segment_end(const Point *points, const Path *ring, uint32_t vertex) {
    return points[vertex + 1 < ring->first + ring->count ? vertex + 1 : ring->first];
}

static bool straddles(FinePoint a, FinePoint b, FinePoint c, FinePoint d) {
    const __int128 first = fine_cross(a, b, a, c), second = fine_cross(a, b, a, d);
    return (first < 0 && second > 0) || (first > 0 && second < 0);
}

/* The point is rounded, so where it lies on the edge of a cell, both cells become hot. */
static bool add_crossing(FinePoint a, FinePoint b, FinePoint c, FinePoint d, uint32_t feature,
                         HotCellList *found) {
    const long double along =
        (long double)fine_cross(a, c, c, d) / (long double)fine_cross(a, b, c, d);
    const int64_t x = a.x + (int64_t)(along * (b.x - a.x)),
                  y = a.y + (int64_t)(along * (b.y - a.y));
    const int64_t half = 1 << (FINE_BITS - 1),
                  doubt = 2 + (llabs(b.x - a.x) + llabs(b.y - a.y)) / (INT64_C(1) << 50);
    for (int64_t i = (x + half - doubt) >> FINE_BITS; i <= (x + half + doubt) >> FINE_BITS; i++)
        for (int64_t j = (y + half - doubt) >> FINE_BITS; j <= (y + half + doubt) >> FINE_BITS; j++)
            if (!LIST_PUSH(found, (HotCell){{(double)i, (double)j}, feature}))
                return false;
    return true;
}

static bool compare_runs(const Point *points, const RingRun *run, const RingRun *other,
                         HotCellList *found) {
    for (uint32_t v = run->first; v < run->end; v++) {
        const Point p = points[v], q = segment_end(points, run->ring, v);
        const Box box = box_of(p, q);
        for (uint32_t w = run == other ? v + 2 : other->first;
             w < other->end && box_meets(box, other->box); w++) {
            const Point r = points[w], s = segment_end(points, other->ring, w);
            if (!box_meets(box, box_of(r, s)))
                continue;
            const FinePoint a = fine_point(p), b = fine_point(q), c = fine_point(r),
                            d = fine_point(s);
            if (straddles(a, b, c, d) && straddles(c, d, a, b) &&
                !add_crossing(a, b, c, d, run->ring->feature, found))
                return false;
        }
    }
    return true;
}

/* A run within one cell is left out, since that cell is hot anyway. */
static uint32_t list_runs(const Point *points, const Path *ring, const Path *end, RingRun *runs) {
    uint32_t count = 0;
    for (; ring < end; ring++) {
        const uint32_t last = ring->kind >= PATH_SHELL ? ring->first + ring->count : 0;
        for (uint32_t first = ring->first; first < last; first += RUN_SEGMENTS) {
            RingRun run = {ring,
                           first,
                           last - first < RUN_SEGMENTS ? last : first + RUN_SEGMENTS,
                           {points[first], points[first]}};
            for (uint32_t v = first; v < run.end; v++)
                run.box = box_with(run.box, segment_end(points, ring, v));
            if (!point_equal(cell_of(run.box.low), cell_of(run.box.high)))
                runs[count++] = run;
        }
    }
    return count;
}

static bool compare_neighbours(const Point *points, const RingRun *runs, const Keyed *order,
                               uint32_t count, RTree *tree, HotCellList *found) {
    for (uint32_t leaf = 0; leaf < count; leaf++)
        rtree_set(tree, leaf, runs[order[leaf].index].box);
    rtree_refit(tree);
    for (uint32_t leaf = 0; leaf < count; leaf++) {
        const RingRun *run = &runs[order[leaf].index];
        RTreeSearch search;
        search_start(&search, tree, run->box);
        for (uint32_t other; search_next(&search, &other) && other >= leaf;)
            if (!compare_runs(points, run, &runs[order[other].index], found))
                return false;
    }
    return true;
}

static zl_status search_feature(const Point *points, const Path *first, const Path *end,
                                HotCellList *found, Arena *arena) {
    const size_t most =
        (end[-1].first + end[-1].count - first->first) / RUN_SEGMENTS + (size_t)(end - first);
    RingRun *runs = TAKE(arena, RingRun, most);
    Keyed *order = TAKE(arena, Keyed, most);
    if (!runs || !order)
        return ZL_NO_MEMORY;
    const uint32_t count = list_runs(points, first, end, runs);
    if (count == 0)
        return ZL_OK;
    Box extent = EMPTY_BOX;
    for (uint32_t k = 0; k < count; k++)
        extent = box_union(extent, runs[k].box);
    for (uint32_t k = 0; k < count; k++)
        order[k] = (Keyed){hilbert_key(extent, runs[k].box.low), k};
    TRY(sort_keyed(order, count, arena));
    RTree tree;
    TRY(rtree_init(&tree, count, extent.low));
    const bool fine = compare_neighbours(points, runs, order, count, &tree, found);
    free(tree.nodes);
    return fine ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status search_features(void *context, size_t first, size_t end, Worker *worker) {
    const CrossingSearch *search = context;
    const Shapes *shapes = search->shapes;
    const Path *path = shapes->paths.items + first_path_of(shapes, (uint32_t)first);
    const Path *stop = shapes->paths.items + first_path_of(shapes, (uint32_t)end);
    while (path < stop) {
        const Path *next = path;
        bool has_rings = false;
        for (; next < stop && next->feature == path->feature; next++)
            has_rings |= next->kind >= PATH_SHELL;
        const ArenaMark mark = arena_mark(&worker->arena);
        if (has_rings)
            TRY(search_feature(shapes->points.items, path, next,
                               &search->found[first / FEATURES_AT_ONCE], &worker->arena));
        arena_release(&worker->arena, mark);
        path = next;
    }
    return ZL_OK;
}

zl_status add_self_crossings(const Shapes *shapes, HotCellList *cells, Worker *worker) {
    const size_t ranges = shapes->feature_count / FEATURES_AT_ONCE + 1;
    CrossingSearch search = {shapes, NEW_ZEROED(HotCellList, ranges)};
    if (!search.found)
        return ZL_NO_MEMORY;
    zl_status status =
        parallel_for(worker, shapes->feature_count, FEATURES_AT_ONCE, search_features, &search);
    for (HotCellList *found = search.found; found < search.found + ranges; found++) {
        for (size_t k = 0; status == ZL_OK && k < found->count; k++)
            status = LIST_PUSH(cells, found->items[k]) ? ZL_OK : ZL_NO_MEMORY;
        free(found->items);
    }
    free(search.found);
    return status;
}
