/* The layers of one call and its obstacles, as one set of arrays. */
#ifndef SOLVE_LAYER_SET_H
#define SOLVE_LAYER_SET_H

#include "solve/solve.h"

/* Starts zeroed. A single layer is only borrowed. */
typedef struct LayerSet {
    LayerGeometry all;
    uint32_t layer_count;
    const uint32_t *layer_ends;
    bool reshaped;     /* its vertices are not the source's */
    bool is_remainder; /* a finer level may have any vertex, so none is straightened or moved */
    Ancestry ancestry;
    Owned owned;
} LayerSet;

/* Locks the features whose factor is zero. ZL_TOO_LARGE past MAX_SHAPE_VERTICES. */
zl_status layer_set_gather(LayerSet *set, const Plan *plan, const LayerGeometry *layers,
                           uint32_t count);

/* Makes `copy` the same layers with other vertices. It borrows from both arguments. */
void layer_set_replace_vertices(LayerSet *copy, const LayerSet *set, const TopologyInput *vertices);

static inline uint32_t layer_start(const LayerSet *set, uint32_t layer) {
    return layer ? set->layer_ends[layer - 1] : 0;
}

/* One layer's shapes as the layer set has them: `source` itself, or a copy in `owned`. */
const Shapes *layer_set_shapes(const LayerSet *set, uint32_t layer, const Shapes *source,
                               Owned *owned);

#endif
