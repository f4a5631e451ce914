/*
 * Finds the dense stretches of a level, and what lies near them.
 *
 * 1. Join tight shortcuts that follow each other closely. Enough of them make a dense stretch.
 * 2. Add the stretches that were dense in the finer level, and join those that overlap.
 * 3. In each chunk that meets the box of a dense stretch, make every other shortcut a stretch of
 *    its own, and list the vertices that could block.
 */
#include "guard/levels/dense.h"

#include "base/sort.h"

/* A dense stretch has so many tight shortcuts, with at most so many others in a row. */
enum { LEAST_TIGHT = 4, MOST_LOOSE = 2 };

static bool are_close(const DenseLevel *dense, uint32_t first, uint32_t last) {
    return kept_between(dense, first, last, MOST_LOOSE) < MOST_LOOSE;
}

static bool add_runs(DenseLevel *dense, const Stretches *tight) {
    for (size_t start = 0, end; start < tight->count; start = end) {
        Stretch run = tight->items[start];
        for (end = start + 1; end < tight->count && tight->items[end].arc == run.arc &&
                              are_close(dense, run.last, tight->items[end].first);
             end++)
            run.last = tight->items[end].last;
        if (end - start < LEAST_TIGHT)
            continue;
        const Arc *arc = &dense->graph->arcs.items[run.arc];
        if (are_close(dense, arc->first, run.first))
            run.first = arc->first;
        if (are_close(dense, run.last, arc_last(arc)))
            run.last = arc_last(arc);
        run.dense = true;
        if (!LIST_PUSH(&dense->stretches, run))
            return false;
    }
    return true;
}

/* Widens the finer level's dense stretches to this level's vertices, and drops its others. */
static void inherit(DenseLevel *dense) {
    Stretches *stretches = &dense->stretches;
    size_t count = 0;
    for (size_t k = 0; k < stretches->count; k++) {
        Stretch stretch = stretches->items[k];
        if (!stretch.dense || !level_keeps(dense, dense->graph->arcs.items[stretch.arc].first))
            continue;
        stretch.first = kept_before(dense, stretch.first + 1);
        stretch.last = kept_after(dense, stretch.last - 1);
        stretches->items[count++] = stretch;
    }
    stretches->count = count;
}

static int compare_stretches(const void *a, const void *b) {
    const uint32_t first = ((const Stretch *)a)->first, second = ((const Stretch *)b)->first;
    return (first > second) - (first < second);
}

void sort_stretches(Stretches *stretches) {
    if (stretches->count)
        qsort(stretches->items, stretches->count, sizeof(Stretch), compare_stretches);
}

static void join_overlapping(Stretches *stretches) {
    sort_stretches(stretches);
    Stretch *latest = stretches->items;
    for (const Stretch *next = latest + 1; next < stretches->items + stretches->count; next++) {
        if (next->first > latest->last)
            *++latest = *next;
        else if (next->last > latest->last)
            latest->last = next->last;
    }
    stretches->count = (size_t)(latest + 1 - stretches->items);
}

/* Flags for each slot. */
enum { SLOT_LISTED = 1, SLOT_IN_STRETCH = 2 /* the segment that starts there is in one */ };

typedef struct StretchFinder {
    DenseLevel *dense;
    uint8_t *flags;
    RTree boxes; /* of the dense stretches */
} StretchFinder;

static bool list_vertex(const StretchFinder *finder, uint32_t slot, uint32_t arc) {
    if (finder->flags[slot] & SLOT_LISTED)
        return true;
    finder->flags[slot] |= SLOT_LISTED;
    return LIST_PUSH(&finder->dense->index.vertices, (ArcVertex){slot, arc});
}

static bool open_stretch(const StretchFinder *finder, Stretch *stretch) {
    const DenseLevel *dense = finder->dense;
    stretch->had = kept_between(dense, stretch->first, stretch->last, UINT32_MAX);
    for (uint32_t slot = stretch->first; slot <= stretch->last; slot++) {
        finder->flags[slot] |= slot < stretch->last ? SLOT_IN_STRETCH : 0;
        if (dense->depth[slot] >= dense->level && !list_vertex(finder, slot, stretch->arc))
            return false;
    }
    return true;
}

/* The order of the graph's leaves serves to keep neighbours together in the tree. */
static zl_status index_boxes(StretchFinder *finder, Arena *arena) {
    const ArcGraph *graph = finder->dense->graph;
    const Stretch *stretches = finder->dense->stretches.items;
    const uint32_t count = (uint32_t)finder->dense->stretches.count;
    Keyed *order = TAKE(arena, Keyed, count);
    if (!order)
        return ZL_NO_MEMORY;
    for (uint32_t k = 0; k < count; k++) {
        const uint32_t middle = stretches[k].first + (stretches[k].last - stretches[k].first) / 2;
        order[k] = (Keyed){slot_leaf(graph, &graph->arcs.items[stretches[k].arc], middle), k};
    }
    TRY(sort_keyed(order, count, arena));
    TRY(rtree_init(&finder->boxes, count, graph->tree.origin));
    for (uint32_t k = 0; k < count; k++) {
        const Stretch *stretch = &stretches[order[k].index];
        Box box = EMPTY_BOX;
        for (uint32_t slot = stretch->first; slot <= stretch->last; slot++)
            box = box_with(box, slot_point(graph, slot));
        rtree_set(&finder->boxes, k, box);
    }
    rtree_refit(&finder->boxes);
    return ZL_OK;
}

static bool is_near(const StretchFinder *finder, Rect rect) {
    RTreeSearch search;
    uint32_t leaf;
    search_rect(&search, &finder->boxes, rect);
    return search_next(&search, &leaf);
}

static bool add_chunk(const StretchFinder *finder, Chunk chunk) {
    DenseLevel *dense = finder->dense;
    const uint32_t last = chunk_last(dense->graph, chunk);
    for (unsigned kept = chunk_kept(chunk, last, dense->depth, dense->level); kept;
         kept &= kept - 1) {
        const uint32_t slot = chunk.first + (uint32_t)__builtin_ctz(kept);
        if (!list_vertex(finder, slot, chunk.arc))
            return false;
        if (slot == last || (finder->flags[slot] & SLOT_IN_STRETCH))
            continue;
        Stretch shortcut = {.arc = chunk.arc, .first = slot, .last = kept_after(dense, slot)};
        if (shortcut.last > slot + 1 &&
            !(open_stretch(finder, &shortcut) && LIST_PUSH(&dense->stretches, shortcut)))
            return false;
    }
    return true;
}

static zl_status add_neighbours(StretchFinder *finder, const RTree *reach, Arena *arena) {
    DenseLevel *dense = finder->dense;
    const ArcGraph *graph = dense->graph;
    TRY(index_boxes(finder, arena));
    for (size_t k = 0; k < dense->stretches.count; k++)
        if (!open_stretch(finder, &dense->stretches.items[k]))
            return ZL_NO_MEMORY;
    for (uint32_t node = 0; node < leaf_nodes(graph->chunk_count); node++) {
        if (!is_near(finder, node_bounds(&graph->tree.nodes[node])) &&
            !is_near(finder, node_bounds(&reach->nodes[node])))
            continue;
        for (uint32_t leaf = node * FAN; leaf < (node + 1) * FAN && leaf < graph->chunk_count;
             leaf++)
            if ((is_near(finder, rtree_get(&graph->tree, leaf)) ||
                 is_near(finder, rtree_get(reach, leaf))) &&
                !add_chunk(finder, graph->chunks[leaf]))
                return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

zl_status find_stretches(DenseLevel *dense, const Stretches *tight, const RTree *reach,
                         Worker *worker) {
    inherit(dense);
    if (!add_runs(dense, tight))
        return ZL_NO_MEMORY;
    if (!dense->stretches.count)
        return ZL_OK;
    join_overlapping(&dense->stretches);
    const ArenaMark mark = arena_mark(&worker->arena);
    StretchFinder finder = {.dense = dense, .flags = NEW_ZEROED(uint8_t, dense->graph->ids.count)};
    const zl_status status =
        finder.flags ? add_neighbours(&finder, reach, &worker->arena) : ZL_NO_MEMORY;
    free(finder.flags);
    free(finder.boxes.nodes);
    arena_release(&worker->arena, mark);
    return status;
}
