/*
 * The R-tree over the arcs' chunks, packed in Hilbert order. Making it costs one sort. Its shape
 * then stays, and only its boxes are fitted again, in linear time, as vertices are removed.
 */
#include "topology/build.h"

#include "base/sort.h"
#include "geom/grid.h"

enum { CURVE_BITS = 20 };

typedef struct ChunkOrder {
    ArcGraph *graph;
    Keyed *keys;
    Grid grid;
} ChunkOrder;

static zl_status make_keys(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const ChunkOrder *ordering = context;
    const ArcGraph *graph = ordering->graph;
    for (const Arc *arc = graph->arcs.items + first; arc < graph->arcs.items + end; arc++)
        for (uint32_t k = 0; k < chunks_of(arc); k++) {
            const Point p = slot_point(graph, arc->first + k * CHUNK +
                                                  (arc->count > CHUNK * (k + 1) ? CHUNK / 2 : 0));
            const uint64_t key = key_of_cell(grid_column(&ordering->grid, p),
                                             grid_row(&ordering->grid, p), CURVE_BITS);
            ordering->keys[arc->chunk + k] = (Keyed){key, arc->chunk + k};
        }
    return ZL_OK;
}

static zl_status number_leaves(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const ChunkOrder *ordering = context;
    for (size_t leaf = first; leaf < end; leaf++)
        ordering->graph->leaf_of[ordering->keys[leaf].index] = (uint32_t)leaf;
    return ZL_OK;
}

static zl_status place_chunks(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    ArcGraph *graph = context;
    for (size_t index = first; index < end; index++) {
        const Arc *arc = &graph->arcs.items[index];
        for (uint32_t k = 0; k < chunks_of(arc); k++)
            graph->chunks[graph->leaf_of[arc->chunk + k]] =
                (Chunk){arc->first + k * CHUNK, (uint32_t)index};
    }
    return ZL_OK;
}

static zl_status order_chunks(ArcGraph *graph, Keyed *keys, Worker *worker) {
    ChunkOrder ordering = {graph, keys, grid_over(graph->input.shapes, 1 << CURVE_BITS)};
    TRY(parallel_for(worker, graph->arcs.count, 256, make_keys, &ordering));
    TRY(sort_keyed_parallel(keys, graph->chunk_count, worker));
    TRY(parallel_for(worker, graph->chunk_count, 1 << 14, number_leaves, &ordering));
    return parallel_for(worker, graph->arcs.count, 1024, place_chunks, graph);
}

zl_status make_chunks(ArcGraph *graph, Worker *worker) {
    graph->chunk_count = 0;
    for (size_t index = 0; index < graph->arcs.count; index++) {
        graph->arcs.items[index].chunk = graph->chunk_count;
        graph->chunk_count += chunks_of(&graph->arcs.items[index]);
    }
    free(graph->chunks);
    free(graph->leaf_of);
    free(graph->tree.nodes);
    graph->tree.nodes = NULL;
    graph->chunks = NEW(Chunk, graph->chunk_count);
    graph->leaf_of = NEW(uint32_t, graph->chunk_count);
    Keyed *keys = NEW(Keyed, graph->chunk_count);
    const zl_status status =
        graph->chunks && graph->leaf_of && keys ? order_chunks(graph, keys, worker) : ZL_NO_MEMORY;
    free(keys);
    TRY(status);
    const uint32_t count = graph->chunk_count;
    const Point origin = count ? slot_point(graph, graph->chunks[count / 2].first) : (Point){0};
    return rtree_init(&graph->tree, count, origin);
}

void arc_graph_fit_leaf(ArcGraph *graph, uint32_t leaf, uint32_t first, unsigned kept) {
    Box box = EMPTY_BOX;
    for (; kept; kept &= kept - 1)
        box = box_with(box, slot_point(graph, first + (uint32_t)__builtin_ctz(kept)));
    rtree_set(&graph->tree, leaf, box);
}

typedef struct LeafFit {
    ArcGraph *graph;
    const uint8_t *alive;
} LeafFit;

/* Goes through the chunks as the arcs have them, which reads the points in order. */
static zl_status fit_leaves(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const LeafFit *fitting = context;
    ArcGraph *graph = fitting->graph;
    for (size_t index = first; index < end; index++) {
        const Arc *arc = &graph->arcs.items[index];
        for (uint32_t k = 0; k < chunks_of(arc); k++) {
            const Chunk chunk = {arc->first + k * CHUNK, (uint32_t)index};
            const uint32_t last = chunk_last(graph, chunk);
            arc_graph_fit_leaf(graph, graph->leaf_of[arc->chunk + k], chunk.first,
                               fitting->alive ? chunk_kept(chunk, last, fitting->alive, 0)
                                              : chunk_slots(chunk, last));
        }
    }
    return ZL_OK;
}

zl_status arc_graph_fit(ArcGraph *graph, const uint8_t *alive, Worker *worker) {
    TRY(parallel_for(worker, graph->arcs.count, 256, fit_leaves, &(LeafFit){graph, alive}));
    rtree_refit(&graph->tree);
    return ZL_OK;
}

void arc_graph_prefetch(const ArcGraph *graph, uint32_t node, const uint8_t *wanted,
                        const uint8_t *depth) {
    const uint32_t next = (node + 1) * FAN;
    for (uint32_t leaf = next; leaf < next + FAN && leaf + FAN < graph->chunk_count; leaf++) {
        if (!wanted || wanted[leaf])
            prefetch_points(graph, graph->ids.items[graph->chunks[leaf].first]);
        if (wanted && !wanted[leaf + FAN])
            continue;
        const Chunk later = graph->chunks[leaf + FAN];
        __builtin_prefetch(&graph->arcs.items[later.arc]);
        __builtin_prefetch(&graph->ids.items[later.first]);
        if (depth)
            __builtin_prefetch(&depth[later.first]);
    }
}
