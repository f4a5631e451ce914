/*
 * Finds the tight shortcuts: those whose lens holds a vertex of the finer level. Few of them need
 * be blocked at first, but one restored vertex blocks the next line, whose new vertex blocks the
 * next.
 *
 * Ordinary layers must not pay for this, so the search starts at the blocked shortcuts and spreads
 * from each tight one to the chunks whose lenses are near it. It visits each chunk once, in waves
 * whose chunks are tested in parallel.
 */
#include "guard/levels/dense.h"

#include "guard/lens.h"

typedef struct TightShortcut {
    Stretch stretch;
    Box box; /* around its lens */
} TightShortcut;

/* One worker's lists. */
typedef struct TightScratch {
    LIST(Point) chain;
    LIST(TightShortcut) found; /* in this wave */
    char cache_line_gap[64];
} TightScratch;

typedef struct TightSearch {
    const DenseLevel *dense;
    RTree unvisited; /* the reach of the chunks that have not been queued */
    LIST(uint32_t) queue;
    TightScratch *scratches;
    Stretches *tight;
} TightSearch;

static bool is_tight(const DenseLevel *dense, Stretch shortcut, const Point *chain,
                     uint32_t count) {
    const ArcGraph *graph = dense->graph;
    const Arc *arc = &graph->arcs.items[shortcut.arc];
    StripSearch search;
    strip_search_start(&search, &dense->source_tree, chain, count, chain[count / 2]);
    for (uint32_t leaf; strip_search_next(&search, &leaf);) {
        const Chunk chunk = graph->chunks[leaf];
        const uint32_t last = chunk_last(graph, chunk);
        const Arc *other = &graph->arcs.items[chunk.arc];
        if (!arcs_interact(graph, arc, other) || arcs_cross_often(graph, arc, other))
            continue;
        Point points[CHUNK + 1];
        size_t found = 0;
        for (uint32_t slot = chunk.first; slot <= last; slot++)
            if (dense->depth[slot] >= dense->level &&
                (slot < shortcut.first || slot > shortcut.last))
                points[found++] = slot_point(graph, slot);
        if (found && lens_blocker(chain, count, points, found))
            return true;
    }
    return false;
}

static bool queue_leaf(TightSearch *search, uint32_t leaf) {
    const Rect rect = rtree_get(&search->unvisited, leaf);
    if (rect.x0 > rect.x1)
        return true;
    rtree_set(&search->unvisited, leaf, EMPTY_BOX);
    rtree_refit_leaf(&search->unvisited, leaf);
    return LIST_PUSH(&search->queue, leaf);
}

static bool test_shortcut(const DenseLevel *dense, Stretch shortcut, TightScratch *scratch) {
    if (!LIST_RESERVE(&scratch->chain, shortcut.last - shortcut.first + 1))
        return false;
    Box box;
    const uint32_t count = list_chain(dense, shortcut, scratch->chain.items, &box);
    return count == 2 || !is_tight(dense, shortcut, scratch->chain.items, count) ||
           LIST_PUSH(&scratch->found, (TightShortcut){shortcut, box});
}

static zl_status test_chunks(void *context, size_t first, size_t end, Worker *worker) {
    const TightSearch *search = context;
    const DenseLevel *dense = search->dense;
    for (size_t k = first; k < end; k++) {
        const Chunk chunk = dense->graph->chunks[search->queue.items[k]];
        for (uint32_t slot = chunk.first, last = chunk_last(dense->graph, chunk); slot < last;
             slot++)
            if (level_keeps(dense, slot) &&
                !test_shortcut(
                    dense,
                    (Stretch){.arc = chunk.arc, .first = slot, .last = kept_after(dense, slot)},
                    &search->scratches[worker->index]))
                return ZL_NO_MEMORY;
    }
    return ZL_OK;
}

/* Takes a worker's tight shortcuts, and queues the chunks near them. */
static bool take_found(TightSearch *search, TightScratch *scratch) {
    while (scratch->found.count) {
        const TightShortcut *found = &scratch->found.items[--scratch->found.count];
        RTreeSearch near;
        search_start(&near, &search->unvisited, found->box);
        for (uint32_t leaf; search_next(&near, &leaf);)
            if (!queue_leaf(search, leaf))
                return false;
        if (!LIST_PUSH(search->tight, found->stretch))
            return false;
    }
    return true;
}

static zl_status spread(TightSearch *search, const Stretches *blocked, Worker *worker) {
    const ArcGraph *graph = search->dense->graph;
    for (const Stretch *each = blocked->items; each < blocked->items + blocked->count; each++)
        if (!queue_leaf(search, slot_leaf(graph, &graph->arcs.items[each->arc], each->first)))
            return ZL_NO_MEMORY;
    while (search->queue.count) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        TRY(parallel_for(worker, search->queue.count, 32, test_chunks, search));
        search->queue.count = 0;
        for (unsigned k = 0; k < worker_count(worker); k++)
            if (!take_found(search, &search->scratches[k]))
                return ZL_NO_MEMORY;
    }
    sort_stretches(search->tight);
    return ZL_OK;
}

static zl_status fit_source_tree(DenseLevel *dense, Worker *worker) {
    ArcGraph twin = *dense->graph;
    TRY(rtree_init(&twin.tree, twin.chunk_count, twin.tree.origin));
    dense->source_tree = twin.tree;
    return arc_graph_fit(&twin, NULL, worker);
}

zl_status find_tight(DenseLevel *dense, const Stretches *blocked, const RTree *reach,
                     Stretches *tight, Worker *worker) {
    if (!blocked->count)
        return ZL_OK;
    if (!dense->source_tree.nodes)
        TRY(fit_source_tree(dense, worker));
    TightSearch search = {.dense = dense, .tight = tight};
    TRY(rtree_init(&search.unvisited, dense->graph->chunk_count, reach->origin));
    memcpy(search.unvisited.nodes, reach->nodes, reach->start[reach->tiers] * sizeof(RTreeNode));
    search.scratches = NEW_ZEROED(TightScratch, worker_count(worker));
    const zl_status status = search.scratches ? spread(&search, blocked, worker) : ZL_NO_MEMORY;
    free(search.unvisited.nodes);
    free(search.queue.items);
    for (unsigned k = 0; search.scratches && k < worker_count(worker); k++) {
        free(search.scratches[k].chain.items);
        free(search.scratches[k].found.items);
    }
    free(search.scratches);
    return status;
}
