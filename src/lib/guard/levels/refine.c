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
#include "guard/levels/dense.h"

#include "base/sort.h"
#include "guard/lens.h"
#include "guard/split.h"

#include <assert.h>

/* `suspect` is the leaf of a vertex that is likely to block the shortcut, or NO_LEAF. */
typedef struct QueuedShortcut {
    uint32_t leaf, suspect;
} QueuedShortcut;

/* A shortcut goes by the leaf that its first vertex has in the index, also in `lenses`. */
typedef struct Refiner {
    DenseLevel *dense;
    uint32_t *leaf_of; /* for each slot in the index */
    RTree lenses;
    Strip *strips; /* for each lens */
    LIST(QueuedShortcut) queue;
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

static bool queue_shortcuts(Refiner *refiner, Stretch stretch, uint32_t suspect) {
    for (uint32_t slot = stretch.first; slot < stretch.last;
         slot = kept_after(refiner->dense, slot))
        if (!LIST_PUSH(&refiner->queue, (QueuedShortcut){refiner->leaf_of[slot], suspect}))
            return false;
    return true;
}

static Stretch shortcut_at(const DenseLevel *dense, uint32_t leaf) {
    const ArcVertex start = dense->index.vertices.items[leaf];
    return (Stretch){.arc = start.arc, .first = start.slot, .last = kept_after(dense, start.slot)};
}

/* Lists the shortcut's chain. False when memory is short. */
static bool load_chain(Refiner *refiner, Stretch shortcut, Box *box) {
    if (!LIST_RESERVE(&refiner->chain, shortcut.last - shortcut.first + 1))
        return false;
    refiner->chain.count = list_chain(refiner->dense, shortcut, refiner->chain.items, box);
    return true;
}

/* Whether the vertex in this leaf blocks the shortcut whose chain is loaded. */
static bool blocks(const Refiner *refiner, uint32_t leaf, Stretch shortcut) {
    const ArcGraph *graph = refiner->dense->graph;
    const ArcVertex vertex = refiner->dense->index.vertices.items[leaf];
    const Point p = slot_point(graph, vertex.slot);
    return lens_blocker(refiner->chain.items, (uint32_t)refiner->chain.count, &p, 1) &&
           vertex_can_block(graph, vertex, &graph->arcs.items[shortcut.arc]);
}

/* Puts a vertex into the index, and queues the shortcuts that it blocks. */
static bool add_vertex(Refiner *refiner, uint32_t slot) {
    const Point p = slot_point(refiner->dense->graph, slot);
    const uint32_t own = refiner->leaf_of[slot];
    rtree_widen(&refiner->dense->index.tree, own, p);
    RTreeSearch search;
    search_start(&search, &refiner->lenses, (Box){p, p});
    for (uint32_t leaf; search_next(&search, &leaf);) {
        if (!strip_holds(refiner->strips[leaf], search.rect.x0, search.rect.y0))
            continue;
        const Stretch shortcut = shortcut_at(refiner->dense, leaf);
        Box box;
        if (!load_chain(refiner, shortcut, &box))
            return false;
        if (!blocks(refiner, own, shortcut))
            continue;
        if (!LIST_PUSH(&refiner->queue, (QueuedShortcut){leaf, own}))
            return false;
        rtree_set(&refiner->lenses, leaf, EMPTY_BOX);
        rtree_refit_leaf(&refiner->lenses, leaf);
    }
    return true;
}

static zl_status split_shortcut(Refiner *refiner, Stretch shortcut, uint32_t blocker,
                                Worker *worker) {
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
    return queue_shortcuts(refiner, shortcut, blocker) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status test_shortcut(Refiner *refiner, uint32_t leaf, uint32_t suspect, Worker *worker) {
    const Stretch shortcut = shortcut_at(refiner->dense, leaf);
    Box box;
    if (!load_chain(refiner, shortcut, &box))
        return ZL_NO_MEMORY;
    const Point *chain = refiner->chain.items;
    const uint32_t count = (uint32_t)refiner->chain.count;
    if (count == 2)
        return ZL_OK;
    const uint32_t blocker = suspect != NO_LEAF && blocks(refiner, suspect, shortcut)
                                 ? suspect
                                 : blocking_leaf(refiner->dense, shortcut, chain, count);
    if (blocker != NO_LEAF)
        return split_shortcut(refiner, shortcut, blocker, worker);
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
        order[k] = (Keyed){refiner->queue.items[k].leaf, refiner->queue.items[k].suspect};
    refiner->queue.count = 0;
    TRY(sort_keyed(order, count, &worker->arena));
    for (size_t k = 0; k < count; k++)
        TRY(worker_cancelled(worker)
                ? ZL_CANCELLED
                : test_shortcut(refiner, (uint32_t)order[k].key, order[k].index, worker));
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
        if (!queue_shortcuts(refiner, dense->stretches.items[k], NO_LEAF))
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
