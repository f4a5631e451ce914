/* Orders the chunks along a Hilbert curve and fits the tree to them. */
#include "topology/build.h"

#include "base/sort.h"

enum { CURVE_BITS = 20 };

typedef struct Ordering {
    const Network *network;
    Keyed *keys; /* the key holds a slot at first */
    Box extent;
} Ordering;

static uint32_t chunks_of(const Arc *arc) {
    return arc->count < 2 ? 1 : (arc->count - 2) / CHUNK + 1;
}

static uint32_t grid_step(double value, double low, double span) {
    const double share = (value / 2 - low / 2) / span; /* halves do not overflow */
    return share > 0 ? (uint32_t)(lesser(share, 1) * ((1 << CURVE_BITS) - 1)) : 0;
}

static uint64_t hilbert_distance(uint32_t x, uint32_t y) {
    uint64_t distance = 0;
    for (int bit = CURVE_BITS - 1; bit >= 0; bit--) {
        const uint32_t right = x >> bit & 1, up = y >> bit & 1;
        distance = distance << 2 | ((3 * right) ^ up);
        const uint32_t lower = up - 1, mirror = lower & (0 - right), swap = (x ^ y) & lower;
        x ^= swap ^ mirror;
        y ^= swap ^ mirror;
    }
    return distance;
}

static zl_status make_keys(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Ordering *ordering = context;
    const Box box = ordering->extent;
    const double span = greater(box.high.x / 2 - box.low.x / 2, box.high.y / 2 - box.low.y / 2);
    for (Keyed *item = ordering->keys + first; item < ordering->keys + end; item++) {
        const Point p = slot_point(ordering->network, (uint32_t)item->key);
        item->key =
            hilbert_distance(grid_step(p.x, box.low.x, span), grid_step(p.y, box.low.y, span));
    }
    return ZL_OK;
}

static zl_status order_chunks(Network *network, Keyed *keys, Worker *worker) {
    Ordering ordering = {network, keys, EMPTY_BOX};
    for (uint32_t index = 0; index < network->arcs.count; index++) {
        const Arc *arc = &network->arcs.items[index];
        for (uint32_t k = 0; k < chunks_of(arc); k++) {
            const uint32_t first = arc->first + k * CHUNK;
            const uint32_t middle =
                first + (chunk_last(network, (Chunk){first, index}) - first) / 2;
            ordering.extent = box_with(ordering.extent, slot_point(network, middle));
            keys[arc->chunk + k] = (Keyed){middle, arc->chunk + k};
        }
    }
    TRY(parallel_for(worker, network->chunk_count, 4096, make_keys, &ordering));
    Arena scratch = {0};
    const zl_status status = sort_keyed(keys, network->chunk_count, &scratch);
    arena_finish(&scratch);
    for (uint32_t leaf = 0; leaf < network->chunk_count; leaf++)
        network->leaf_of[keys[leaf].index] = leaf;
    return status;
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
    for (uint32_t index = 0; index < network->arcs.count; index++) {
        const Arc *arc = &network->arcs.items[index];
        for (uint32_t k = 0; k < chunks_of(arc); k++)
            network->chunks[network->leaf_of[arc->chunk + k]] =
                (Chunk){arc->first + k * CHUNK, index};
    }
    const uint32_t count = network->chunk_count;
    const Point origin = count ? slot_point(network, network->chunks[count / 2].first) : (Point){0};
    return tree_init(&network->tree, count, origin);
}

void network_fit_leaf(Network *network, uint32_t leaf, const uint8_t *depth, unsigned level) {
    const Chunk chunk = network->chunks[leaf];
    const uint32_t last = chunk_last(network, chunk);
    Box box = EMPTY_BOX;
    for (uint32_t slot = chunk.first; slot <= last; slot++)
        if (!depth || depth[slot] > level)
            box = box_with(box, slot_point(network, slot));
    tree_set(&network->tree, leaf, box);
}

typedef struct Fitting {
    Network *network;
    const uint8_t *depth;
    unsigned level;
} Fitting;

/* Goes through the chunks as the arcs have them, which reads the points in order. */
static zl_status fit_leaves(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    const Fitting *fitting = context;
    Network *network = fitting->network;
    for (size_t k = first; k < end; k++)
        network_fit_leaf(network, network->leaf_of[k], fitting->depth, fitting->level);
    return ZL_OK;
}

zl_status network_fit(Network *network, const uint8_t *depth, unsigned level, Worker *worker) {
    Fitting fitting = {network, depth, level};
    TRY(parallel_for(worker, network->chunk_count, 4096, fit_leaves, &fitting));
    tree_refit(&network->tree);
    return ZL_OK;
}
