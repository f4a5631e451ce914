/*
 * Removes inner vertices of the stretches while the new shortcut is within the tolerance and the
 * triangle that it cuts off is empty. Then its lens is as empty as those of the two that it
 * replaces. A vertex that is blocked waits until its blocker has gone or its neighbours change.
 *
 * Small errors go first, so that corners stay. Errors are sorted only into grades, and each grade
 * is one pass through the index, which keeps the searches in the cache.
 */
#include "guard/levels/dense.h"

/* The last grade ends at the tolerance, and each other at this share of the next. */
#define GRADE_RATIO 0.7
enum { GRADES = 12 };

typedef struct ThinVertex {
    uint32_t stretch;
    uint32_t first_waiter; /* of the vertices that it blocks: index + 1, or 0 */
    uint8_t grade;         /* of the error that its removal makes; GRADES if it cannot go */
    bool waiting;
} ThinVertex;

/* An entry in the linked list of the vertices that wait for one blocker. */
typedef struct WaitingVertex {
    uint32_t leaf, next;
} WaitingVertex;

typedef struct Thinner {
    DenseLevel *dense;
    uint32_t *leaf_of;    /* for each slot in the index */
    ThinVertex *vertices; /* for each leaf */
    LIST(WaitingVertex) waiters;
    LIST(uint32_t) to_try; /* leaves */
} Thinner;

static zl_status set_grade(const Thinner *thinner, uint32_t number, uint32_t slot, Worker *worker) {
    const DenseLevel *dense = thinner->dense;
    const Stretch *stretch = &dense->stretches.items[number];
    double error;
    TRY(arc_metric_error(dense->metric, kept_before(dense, slot), kept_after(dense, slot), worker,
                         &error));
    double limit = arc_tolerance(dense->metric, dense->tolerances, stretch->arc, dense->level);
    uint8_t grade = GRADES;
    for (; grade > 0 && error <= limit; grade--)
        limit *= GRADE_RATIO;
    ThinVertex *vertex = &thinner->vertices[thinner->leaf_of[slot]];
    *vertex = (ThinVertex){number, vertex->first_waiter, grade, false};
    return ZL_OK;
}

static zl_status grade_stretches(void *context, size_t first, size_t end, Worker *worker) {
    const Thinner *thinner = context;
    const DenseLevel *dense = thinner->dense;
    for (uint32_t number = (uint32_t)first; number < end; number++) {
        Stretch *stretch = &dense->stretches.items[number];
        stretch->has = 0;
        for (uint32_t slot = stretch->first; (slot = kept_after(dense, slot)) < stretch->last;) {
            stretch->has++;
            TRY(set_grade(thinner, number, slot, worker));
        }
    }
    return ZL_OK;
}

static zl_status remove_vertex(Thinner *thinner, uint32_t leaf, Stretch shortcut, Worker *worker) {
    DenseLevel *dense = thinner->dense;
    ThinVertex *vertex = &thinner->vertices[leaf];
    Stretch *stretch = &dense->stretches.items[vertex->stretch];
    dense->depth[dense->index.vertices.items[leaf].slot] = (uint8_t)dense->level;
    vertex->grade = GRADES;
    stretch->has--;
    rtree_set(&dense->index.tree, leaf, EMPTY_BOX);
    rtree_refit_leaf(&dense->index.tree, leaf);
    for (uint32_t at = vertex->first_waiter; at; at = thinner->waiters.items[at - 1].next) {
        thinner->vertices[thinner->waiters.items[at - 1].leaf].waiting = false;
        if (!LIST_PUSH(&thinner->to_try, thinner->waiters.items[at - 1].leaf))
            return ZL_NO_MEMORY;
    }
    const uint32_t ends[] = {shortcut.first, shortcut.last};
    for (size_t k = 0; k < LENGTH(ends); k++) {
        if (ends[k] == stretch->first || ends[k] == stretch->last)
            continue;
        TRY(set_grade(thinner, vertex->stretch, ends[k], worker));
        if (!LIST_PUSH(&thinner->to_try, thinner->leaf_of[ends[k]]))
            return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

static zl_status try_removal(Thinner *thinner, uint32_t leaf, unsigned grade, Worker *worker) {
    const DenseLevel *dense = thinner->dense;
    ThinVertex *vertex = &thinner->vertices[leaf];
    if (vertex->grade > grade || vertex->waiting)
        return ZL_OK;
    const Stretch *stretch = &dense->stretches.items[vertex->stretch];
    if (stretch->dense && stretch->has <= LEAST_DENSE_VERTICES)
        return ZL_OK;
    const uint32_t slot = dense->index.vertices.items[leaf].slot;
    const Stretch shortcut = {
        .arc = stretch->arc, .first = kept_before(dense, slot), .last = kept_after(dense, slot)};
    const Point triangle[] = {slot_point(dense->graph, shortcut.first),
                              slot_point(dense->graph, slot),
                              slot_point(dense->graph, shortcut.last)};
    const uint32_t blocker = blocking_leaf(dense, shortcut, triangle, 3);
    if (blocker == NO_LEAF)
        return remove_vertex(thinner, leaf, shortcut, worker);
    uint32_t *first = &thinner->vertices[blocker].first_waiter;
    if (!LIST_PUSH(&thinner->waiters, (WaitingVertex){leaf, *first}))
        return ZL_NO_MEMORY;
    *first = (uint32_t)thinner->waiters.count;
    vertex->waiting = true;
    return ZL_OK;
}

static zl_status thin(Thinner *thinner, Worker *worker) {
    const DenseLevel *dense = thinner->dense;
    const size_t count = dense->index.vertices.count;
    for (uint32_t leaf = 0; leaf < count; leaf++) {
        thinner->leaf_of[dense->index.vertices.items[leaf].slot] = leaf;
        thinner->vertices[leaf] = (ThinVertex){.grade = GRADES};
    }
    TRY(parallel_for(worker, dense->stretches.count, 16, grade_stretches, thinner));
    for (unsigned grade = 0; grade < GRADES; grade++)
        for (uint32_t leaf = 0; leaf < count; leaf++) {
            TRY(worker_cancelled(worker) ? ZL_CANCELLED
                                         : try_removal(thinner, leaf, grade, worker));
            while (thinner->to_try.count)
                TRY(try_removal(thinner, thinner->to_try.items[--thinner->to_try.count], grade,
                                worker));
        }
    return ZL_OK;
}

zl_status thin_stretches(DenseLevel *dense, Worker *worker) {
    TRY(vertex_index_compact(&dense->index, dense->graph, dense->depth, dense->level, worker));
    Thinner thinner = {.dense = dense,
                       .leaf_of = NEW(uint32_t, dense->graph->ids.count),
                       .vertices = NEW(ThinVertex, dense->index.vertices.count)};
    const zl_status status =
        thinner.leaf_of && thinner.vertices ? thin(&thinner, worker) : ZL_NO_MEMORY;
    free(thinner.leaf_of);
    free(thinner.vertices);
    free(thinner.waiters.items);
    free(thinner.to_try.items);
    return status;
}
