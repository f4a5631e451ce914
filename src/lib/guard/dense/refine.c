/*
 * Makes the stretches sound from the top down, as Saalfeld (1999) does for Douglas-Peucker.
 *
 * 1. In parallel, empty each dense stretch and split it until it is within the tolerance.
 * 2. Queue all shortcuts. Take the oldest: if its lens is empty, put it into an R-tree of lenses.
 *    If not, split it at its farthest vertex, and queue the parts.
 * 3. Move each lens that holds a new vertex from that tree back to the queue.
 *
 * A vertex that is kept costs three searches or so, however many lines lie within the tolerance.
 */
#include "guard/dense/dense.h"

#include "base/sort.h"
#include "guard/split.h"

#include <assert.h>

/* A shortcut goes by the leaf that its first vertex has in the index, also in `lenses`. */
typedef struct Refiner {
    DenseLevel *dense;
    uint32_t *leaf_of; /* for each slot in the index */
    RTree lenses;
    Strip *strips; /* for each lens */
    LIST(uint32_t) queue;
    LIST(Point) chain;
} Refiner;

static zl_status open_splitter(const DenseLevel *dense, Stretch stretch, Span *span,
                               Splitter *splitter, Worker *worker) {
    TRY(span_open(span, dense->metric, stretch.first, stretch.last, worker));
    const double tolerance =
        arc_tolerance(dense->metric, dense->tolerances, stretch.arc, dense->level);
    *splitter = (Splitter){&span->bound, dense->depth + stretch.first, dense->level,
                           scaled_from_ground(&span->scaled, tolerance)};
    return ZL_OK;
}

static zl_status restart_stretches(void *context, size_t first, size_t end, Worker *worker) {
    const DenseLevel *dense = context;
    for (const Stretch *stretch = dense->stretches.items + first;
         stretch < dense->stretches.items + end && stretch->dense; stretch++) {
        for (uint32_t slot = stretch->first + 1; slot < stretch->last; slot++)
            if (level_keeps(dense, slot))
                dense->depth[slot] = (uint8_t)dense->level;
        const ArenaMark mark = arena_mark(&worker->arena);
        Span span;
        Splitter splitter;
        TRY(open_splitter(dense, *stretch, &span, &splitter, worker));
        split_farthest(&splitter);
        split_to_minimum(&splitter, LEAST_DENSE_VERTICES);
        arena_release(&worker->arena, mark);
    }
    return ZL_OK;
}

static bool queue_shortcuts(Refiner *refiner, Stretch stretch) {
    for (uint32_t slot = stretch.first; slot < stretch.last;
         slot = kept_after(refiner->dense, slot))
        if (!LIST_PUSH(&refiner->queue, refiner->leaf_of[slot]))
            return false;
    return true;
}

/* Puts a vertex into the index, and queues the shortcuts whose lenses may hold it. */
static bool add_vertex(Refiner *refiner, uint32_t slot) {
    const Point p = slot_point(refiner->dense->graph, slot);
    rtree_widen(&refiner->dense->index.tree, refiner->leaf_of[slot], p);
    const size_t first = refiner->queue.count;
    RTreeSearch search;
    search_start(&search, &refiner->lenses, (Box){p, p});
    for (uint32_t leaf; search_next(&search, &leaf);)
        if (strip_holds(refiner->strips[leaf], search.rect.x0, search.rect.y0) &&
            !LIST_PUSH(&refiner->queue, leaf))
            return false;
    for (size_t k = first; k < refiner->queue.count; k++) {
        rtree_set(&refiner->lenses, refiner->queue.items[k], EMPTY_BOX);
        rtree_refit_leaf(&refiner->lenses, refiner->queue.items[k]);
    }
    return true;
}

static zl_status split_shortcut(Refiner *refiner, Stretch shortcut, Worker *worker) {
    const DenseLevel *dense = refiner->dense;
    const ArenaMark mark = arena_mark(&worker->arena);
    Span span;
    Splitter splitter;
    TRY(open_splitter(dense, shortcut, &span, &splitter, worker));
    split_farthest(&splitter);
    arena_release(&worker->arena, mark);
    assert(kept_after(dense, shortcut.first) < shortcut.last);
    for (uint32_t slot = shortcut.first; (slot = kept_after(dense, slot)) < shortcut.last;)
        if (!add_vertex(refiner, slot))
            return ZL_NO_MEMORY;
    return queue_shortcuts(refiner, shortcut) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status test_shortcut(Refiner *refiner, uint32_t leaf, Worker *worker) {
    const DenseLevel *dense = refiner->dense;
    const ArcVertex start = dense->index.vertices.items[leaf];
    const Stretch shortcut = {
        .arc = start.arc, .first = start.slot, .last = kept_after(dense, start.slot)};
    if (!LIST_RESERVE(&refiner->chain, shortcut.last - shortcut.first + 1))
        return ZL_NO_MEMORY;
    Point *chain = refiner->chain.items;
    Box box;
    const uint32_t count = list_chain(dense, shortcut, chain, &box);
    if (count == 2)
        return ZL_OK;
    if (blocking_leaf(dense, shortcut, chain, count) != NO_LEAF)
        return split_shortcut(refiner, shortcut, worker);
    refiner->strips[leaf] = strip_along(refiner->lenses.origin, chain, count);
    rtree_widen(&refiner->lenses, leaf, box.low);
    rtree_widen(&refiner->lenses, leaf, box.high);
    return ZL_OK;
}

/* Tests what is queued in the order of the leaves, which keeps the searches in the cache. */
static zl_status run_round(Refiner *refiner, Worker *worker) {
    const size_t count = refiner->queue.count;
    const ArenaMark mark = arena_mark(&worker->arena);
    Keyed *order = TAKE(&worker->arena, Keyed, count);
    if (!order)
        return ZL_NO_MEMORY;
    for (size_t k = 0; k < count; k++)
        order[k] = (Keyed){refiner->queue.items[k], refiner->queue.items[k]};
    refiner->queue.count = 0;
    TRY(sort_keyed(order, count, &worker->arena));
    for (size_t k = 0; k < count; k++)
        TRY(worker_cancelled(worker) ? ZL_CANCELLED
                                     : test_shortcut(refiner, order[k].index, worker));
    arena_release(&worker->arena, mark);
    return ZL_OK;
}

static zl_status refine(Refiner *refiner, Worker *worker) {
    DenseLevel *dense = refiner->dense;
    VertexIndex *index = &dense->index;
    TRY(parallel_for(worker, dense->stretches.count, 16, restart_stretches, dense));
    TRY(vertex_index_fit(index, dense->graph, dense->depth, dense->level, worker));
    TRY(rtree_init(&refiner->lenses, (uint32_t)index->vertices.count, index->tree.origin));
    for (uint32_t leaf = 0; leaf < index->vertices.count; leaf++) {
        refiner->leaf_of[index->vertices.items[leaf].slot] = leaf;
        rtree_set(&refiner->lenses, leaf, EMPTY_BOX);
    }
    for (size_t k = 0; k < dense->stretches.count; k++)
        if (!queue_shortcuts(refiner, dense->stretches.items[k]))
            return ZL_NO_MEMORY;
    while (refiner->queue.count)
        TRY(run_round(refiner, worker));
    return ZL_OK;
}

zl_status refine_stretches(DenseLevel *dense, Worker *worker) {
    Refiner refiner = {.dense = dense,
                       .leaf_of = NEW(uint32_t, dense->graph->ids.count),
                       .strips = NEW(Strip, dense->index.vertices.count)};
    const zl_status status =
        refiner.leaf_of && refiner.strips ? refine(&refiner, worker) : ZL_NO_MEMORY;
    free(refiner.leaf_of);
    free(refiner.strips);
    free(refiner.lenses.nodes);
    free(refiner.queue.items);
    free(refiner.chain.items);
    return status;
}
