/* Orders the chunks along a Hilbert curve and fits the tree to them. */
#include "topology/build.h"

#include "base/sort.h"
#include "geom/grid.h"

enum { CURVE_BITS = 20 };

typedef struct Ordering {
    Network *network;
    Keyed *keys;
    Grid grid;
} Ordering;

static zl_status make_keys(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Ordering *ordering = context;
    const Network *network = ordering->network;
    for (const Arc *arc = network->arcs.items + first; arc < network->arcs.items + end; arc++)
        for (uint32_t k = 0; k < chunks_of(arc); k++) {
            const Point p = slot_point(network, arc->first + k * CHUNK +
                                                    (arc->count > CHUNK * (k + 1) ? CHUNK / 2 : 0));
            const uint64_t key = key_of_cell(grid_column(&ordering->grid, p),
                                             grid_row(&ordering->grid, p), CURVE_BITS);
            ordering->keys[arc->chunk + k] = (Keyed){key, arc->chunk + k};
        }
    return ZL_OK;
}

static zl_status number_leaves(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Ordering *ordering = context;
    for (size_t leaf = first; leaf < end; leaf++)
        ordering->network->leaf_of[ordering->keys[leaf].index] = (uint32_t)leaf;
    return ZL_OK;
}

static zl_status place_chunks(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    Network *network = context;
    for (size_t index = first; index < end; index++) {
        const Arc *arc = &network->arcs.items[index];
        for (uint32_t k = 0; k < chunks_of(arc); k++)
            network->chunks[network->leaf_of[arc->chunk + k]] =
                (Chunk){arc->first + k * CHUNK, (uint32_t)index};
    }
    return ZL_OK;
}

static zl_status order_chunks(Network *network, Keyed *keys, Worker *worker) {
    Ordering ordering = {network, keys, grid_over(network->scene.shapes, 1 << CURVE_BITS)};
    TRY(parallel_for(worker, network->arcs.count, 256, make_keys, &ordering));
    TRY(sort_keyed_together(keys, network->chunk_count, worker));
    TRY(parallel_for(worker, network->chunk_count, 1 << 14, number_leaves, &ordering));
    return parallel_for(worker, network->arcs.count, 1024, place_chunks, network);
}

zl_status make_chunks(Network *network, Worker *worker) {
    network->chunk_count = 0;
    for (size_t index = 0; index < network->arcs.count; index++) {
        network->arcs.items[index].chunk = network->chunk_count;
        network->chunk_count += chunks_of(&network->arcs.items[index]);
    }
    free(network->chunks);
    free(network->leaf_of);
    free(network->tree.nodes);
    network->tree.nodes = NULL;
    network->chunks = NEW(Chunk, network->chunk_count);
    network->leaf_of = NEW(uint32_t, network->chunk_count);
    Keyed *keys = NEW(Keyed, network->chunk_count);
    const zl_status status = network->chunks && network->leaf_of && keys
                                 ? order_chunks(network, keys, worker)
                                 : ZL_NO_MEMORY;
    free(keys);
    TRY(status);
    const uint32_t count = network->chunk_count;
    const Point origin = count ? slot_point(network, network->chunks[count / 2].first) : (Point){0};
    return tree_init(&network->tree, count, origin);
}

void network_fit_leaf(Network *network, uint32_t leaf, uint32_t first, unsigned kept) {
    Box box = EMPTY_BOX;
    for (; kept; kept &= kept - 1)
        box = box_with(box, slot_point(network, first + (uint32_t)__builtin_ctz(kept)));
    tree_set(&network->tree, leaf, box);
}

typedef struct Fitting {
    Network *network;
    const uint8_t *alive;
} Fitting;

/* Goes through the chunks as the arcs have them, which reads the points in order. */
static zl_status fit_leaves(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Fitting *fitting = context;
    Network *network = fitting->network;
    for (size_t index = first; index < end; index++) {
        const Arc *arc = &network->arcs.items[index];
        for (uint32_t k = 0; k < chunks_of(arc); k++) {
            const Chunk chunk = {arc->first + k * CHUNK, (uint32_t)index};
            const uint32_t last = chunk_last(network, chunk);
            network_fit_leaf(network, network->leaf_of[arc->chunk + k], chunk.first,
                             fitting->alive ? chunk_kept(chunk, last, fitting->alive, 0)
                                            : chunk_slots(chunk, last));
        }
    }
    return ZL_OK;
}

zl_status network_fit(Network *network, const uint8_t *alive, Worker *worker) {
    TRY(parallel_for(worker, network->arcs.count, 256, fit_leaves, &(Fitting){network, alive}));
    tree_refit(&network->tree);
    return ZL_OK;
}

void network_prefetch(const Network *network, uint32_t node, const uint8_t *wanted,
                      const uint8_t *depth) {
    const uint32_t next = (node + 1) * FAN;
    for (uint32_t leaf = next; leaf < next + FAN && leaf + FAN < network->chunk_count; leaf++) {
        if (!wanted || wanted[leaf])
            prefetch_points(network, network->ids.items[network->chunks[leaf].first]);
        if (wanted && !wanted[leaf + FAN])
            continue;
        const Chunk later = network->chunks[leaf + FAN];
        __builtin_prefetch(&network->arcs.items[later.arc]);
        __builtin_prefetch(&network->ids.items[later.first]);
        if (depth)
            __builtin_prefetch(&depth[later.first]);
    }
}
