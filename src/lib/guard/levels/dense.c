/* Runs the steps of dense.h, and searches the index for them. */
#include "guard/levels/dense.h"

#include "guard/lens.h"

enum { LARGEST_BATCH = 64 };

uint32_t list_chain(const DenseLevel *dense, Stretch shortcut, Point *chain, Box *box) {
    uint32_t count = 0;
    Box around = EMPTY_BOX;
    for (uint32_t slot = shortcut.first; slot <= shortcut.last; slot++)
        if (dense->depth[slot] >= dense->level)
            around = box_with(around, chain[count++] = slot_point(dense->graph, slot));
    *box = around;
    return count;
}

/* Points are tested in growing batches: the first often blocks, and a long chain is costly. */
uint32_t blocking_leaf(const DenseLevel *dense, Stretch shortcut, const Point *chain,
                       uint32_t count) {
    const ArcGraph *graph = dense->graph;
    const Arc *arc = &graph->arcs.items[shortcut.arc];
    StripSearch search;
    strip_search_start(&search, &dense->index.tree, chain, count, chain[count / 2]);
    Point points[LARGEST_BATCH];
    uint32_t leaves[LARGEST_BATCH];
    for (size_t batch = 1;; batch = batch < LARGEST_BATCH ? 2 * batch : batch) {
        size_t found = 0;
        while (found < batch && strip_search_next(&search, &leaves[found])) {
            const ArcVertex vertex = dense->index.vertices.items[leaves[found]];
            const bool own = vertex.slot >= shortcut.first && vertex.slot <= shortcut.last;
            if (!own && vertex_can_block(graph, vertex, arc))
                points[found++] = slot_point(graph, vertex.slot);
        }
        const Point *blocker = found ? lens_blocker(chain, count, points, found) : NULL;
        if (blocker)
            return leaves[blocker - points];
        if (found < batch)
            return NO_LEAF;
    }
}

static zl_status run_steps(DenseLevel *dense, const Stretches *tight, const RTree *reach,
                           Worker *worker) {
    TRY(find_stretches(dense, tight, reach, worker));
    if (!dense->stretches.count)
        return ZL_OK;
    TRY(vertex_index_sort(&dense->index, dense->graph, worker));
    TRY(refine_stretches(dense, worker));
    return thin_stretches(dense, worker);
}

zl_status simplify_dense(DenseLevel *dense, const Stretches *blocked, const RTree *reach,
                         Worker *worker) {
    Stretches tight = {0};
    zl_status status = find_tight(dense, blocked, reach, &tight, worker);
    if (status == ZL_OK)
        status = run_steps(dense, &tight, reach, worker);
    free(tight.items);
    vertex_index_finish(&dense->index);
    return status;
}

void dense_level_finish(DenseLevel *dense) {
    free(dense->stretches.items);
    free(dense->source_tree.nodes);
}
