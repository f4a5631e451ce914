/*
 * Removes inner vertices of the stretches, the one with the least error first, while the new
 * shortcut is within the tolerance and the triangle that it cuts off is empty. Then its lens is as
 * empty as those of the two that it replaces. A vertex that is blocked waits until its blocker has
 * gone or its neighbours change. O(n log n) in the vertices that the stretches have.
 */
#include "guard/dense/dense.h"

#include "base/heap.h"

/* An entry in the linked list of the vertices that wait for one blocker. */
typedef struct WaitingVertex {
    HeapEntry entry;
    uint32_t next; /* index + 1, or 0 */
} WaitingVertex;

/* A heap entry has a vertex's error as its key, its stretch as the tie, and its slot. */
typedef struct Thinner {
    DenseLevel *dense;
    uint32_t *leaf_of;      /* for each slot in the index */
    double *error;          /* for each leaf: an entry with another key is out of date */
    uint32_t *first_waiter; /* for each leaf */
    LIST(WaitingVertex) waiters;
    LIST(HeapEntry) entries;
    Heap heap;
} Thinner;

static bool push(Thinner *thinner, HeapEntry entry) {
    if (!LIST_RESERVE(&thinner->entries, (size_t)thinner->heap.count + 1))
        return false;
    thinner->heap.entries = thinner->entries.items;
    heap_push(&thinner->heap, entry);
    return true;
}

/* Queues a vertex if it is inside the stretch and the tolerance allows its removal. */
static zl_status offer(Thinner *thinner, uint32_t number, uint32_t slot, Worker *worker) {
    const DenseLevel *dense = thinner->dense;
    const Stretch *stretch = &dense->stretches.items[number];
    if (slot == stretch->first || slot == stretch->last)
        return ZL_OK;
    double *error = &thinner->error[thinner->leaf_of[slot]];
    TRY(arc_metric_error(dense->metric, kept_before(dense, slot), kept_after(dense, slot), worker,
                         error));
    if (!(*error <= arc_tolerance(dense->metric, dense->tolerances, stretch->arc, dense->level)))
        return ZL_OK;
    return push(thinner, heap_entry(*error, number, slot)) ? ZL_OK : ZL_NO_MEMORY;
}

static zl_status wait_for(Thinner *thinner, HeapEntry entry, uint32_t blocker) {
    if (!LIST_PUSH(&thinner->waiters, (WaitingVertex){entry, thinner->first_waiter[blocker]}))
        return ZL_NO_MEMORY;
    thinner->first_waiter[blocker] = (uint32_t)thinner->waiters.count;
    return ZL_OK;
}

static zl_status try_removal(Thinner *thinner, HeapEntry entry, Worker *worker) {
    DenseLevel *dense = thinner->dense;
    const uint32_t slot = heap_item(entry), leaf = thinner->leaf_of[slot];
    Stretch *stretch = &dense->stretches.items[heap_tie(entry)];
    if (!level_keeps(dense, slot) || thinner->error[leaf] != heap_key(entry) ||
        (stretch->dense && stretch->has <= LEAST_DENSE_VERTICES))
        return ZL_OK;
    const Stretch shortcut = {
        .arc = stretch->arc, .first = kept_before(dense, slot), .last = kept_after(dense, slot)};
    const Point triangle[] = {slot_point(dense->graph, shortcut.first),
                              slot_point(dense->graph, slot),
                              slot_point(dense->graph, shortcut.last)};
    const uint32_t blocker = blocking_leaf(dense, shortcut, triangle, 3);
    if (blocker != NO_LEAF)
        return wait_for(thinner, entry, blocker);
    dense->depth[slot] = (uint8_t)dense->level;
    stretch->has--;
    rtree_set(&dense->index.tree, leaf, EMPTY_BOX);
    rtree_refit_leaf(&dense->index.tree, leaf);
    for (uint32_t at = thinner->first_waiter[leaf]; at; at = thinner->waiters.items[at - 1].next)
        if (!push(thinner, thinner->waiters.items[at - 1].entry))
            return ZL_NO_MEMORY;
    TRY(offer(thinner, heap_tie(entry), shortcut.first, worker));
    return offer(thinner, heap_tie(entry), shortcut.last, worker);
}

static zl_status thin(Thinner *thinner, Worker *worker) {
    DenseLevel *dense = thinner->dense;
    for (uint32_t leaf = 0; leaf < dense->index.vertices.count; leaf++)
        thinner->leaf_of[dense->index.vertices.items[leaf].slot] = leaf;
    for (uint32_t number = 0; number < dense->stretches.count; number++) {
        Stretch *stretch = &dense->stretches.items[number];
        stretch->has = 0;
        for (uint32_t slot = stretch->first; (slot = kept_after(dense, slot)) < stretch->last;) {
            stretch->has++;
            TRY(offer(thinner, number, slot, worker));
        }
    }
    while (thinner->heap.count)
        TRY(worker_cancelled(worker) ? ZL_CANCELLED
                                     : try_removal(thinner, heap_pop(&thinner->heap), worker));
    return ZL_OK;
}

zl_status thin_stretches(DenseLevel *dense, Worker *worker) {
    TRY(vertex_index_compact(&dense->index, dense->graph, dense->depth, dense->level, worker));
    const size_t count = dense->index.vertices.count;
    Thinner thinner = {.dense = dense,
                       .leaf_of = NEW(uint32_t, dense->graph->ids.count),
                       .error = NEW(double, count),
                       .first_waiter = NEW_ZEROED(uint32_t, count)};
    const bool ready = thinner.leaf_of && thinner.error && thinner.first_waiter;
    const zl_status status = ready ? thin(&thinner, worker) : ZL_NO_MEMORY;
    free(thinner.leaf_of);
    free(thinner.error);
    free(thinner.first_waiter);
    free(thinner.waiters.items);
    free(thinner.entries.items);
    return status;
}
