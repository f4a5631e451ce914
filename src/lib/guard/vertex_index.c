/* Builds the R-tree of single vertices: one sort, and then linear time for each fit. */
#include "guard/vertex_index.h"

#include "base/sort.h"
#include "geom/grid.h"

enum { CURVE_BITS = 24, GRAIN = 1 << 14 };

static void make_keys(const VertexIndex *index, const ArcGraph *graph, Keyed *keys) {
    const ArcVertex *vertices = index->vertices.items;
    Box box = EMPTY_BOX;
    for (size_t k = 0; k < index->vertices.count; k++)
        box = box_with(box, slot_point(graph, vertices[k].slot));
    const Grid grid = grid_on(box, 1 << CURVE_BITS);
    for (uint32_t k = 0; k < index->vertices.count; k++) {
        const Point p = slot_point(graph, vertices[k].slot);
        keys[k] = (Keyed){key_of_cell(grid_column(&grid, p), grid_row(&grid, p), CURVE_BITS), k};
    }
}

zl_status vertex_index_sort(VertexIndex *index, const ArcGraph *graph, Worker *worker) {
    const size_t count = index->vertices.count;
    Keyed *keys = NEW(Keyed, count);
    if (!keys)
        return ZL_NO_MEMORY;
    make_keys(index, graph, keys);
    const zl_status status = sort_keyed_parallel(keys, count, worker);
    if (status == ZL_OK) {
        /* The keys have served, so they can hold the vertices while those are put in order. */
        ArcVertex *vertices = index->vertices.items;
        for (size_t k = 0; k < count; k++)
            memcpy(&keys[k].key, &vertices[keys[k].index], sizeof *vertices);
        for (size_t k = 0; k < count; k++)
            memcpy(&vertices[k], &keys[k].key, sizeof *vertices);
    }
    free(keys);
    return status;
}

typedef struct VertexFit {
    VertexIndex *index;
    const ArcGraph *graph;
    const uint8_t *depth;
    unsigned level;
} VertexFit;

static zl_status fit_leaves(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const VertexFit *fit = context;
    for (uint32_t leaf = (uint32_t)first; leaf < end; leaf++) {
        const uint32_t slot = fit->index->vertices.items[leaf].slot;
        Box box = EMPTY_BOX;
        if (fit->depth[slot] > fit->level)
            box.low = box.high = slot_point(fit->graph, slot);
        rtree_set(&fit->index->tree, leaf, box);
    }
    return ZL_OK;
}

zl_status vertex_index_fit(VertexIndex *index, const ArcGraph *graph, const uint8_t *depth,
                           unsigned level, Worker *worker) {
    const uint32_t count = (uint32_t)index->vertices.count;
    const Point origin =
        count ? slot_point(graph, index->vertices.items[count / 2].slot) : (Point){0};
    free(index->tree.nodes);
    TRY(rtree_init(&index->tree, count, origin));
    TRY(parallel_for(worker, count, GRAIN, fit_leaves, &(VertexFit){index, graph, depth, level}));
    rtree_refit(&index->tree);
    return ZL_OK;
}

zl_status vertex_index_compact(VertexIndex *index, const ArcGraph *graph, const uint8_t *depth,
                               unsigned level, Worker *worker) {
    ArcVertex *vertices = index->vertices.items;
    size_t count = 0;
    for (size_t k = 0; k < index->vertices.count; k++) {
        vertices[count] = vertices[k];
        count += depth[vertices[k].slot] > level;
    }
    index->vertices.count = count;
    return vertex_index_fit(index, graph, depth, level, worker);
}

void vertex_index_finish(VertexIndex *index) {
    free(index->vertices.items);
    free(index->tree.nodes);
    *index = (VertexIndex){0};
}
