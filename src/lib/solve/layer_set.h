/* The sheets of one call and its obstacles, as one set of arrays. */
#ifndef SOLVE_LAYER_SET_H
#define SOLVE_LAYER_SET_H

#include "solve/solve.h"

/* Starts zeroed. A single sheet is only borrowed. */
typedef struct LayerSet {
    LayerGeometry all;
    uint32_t layer_count;
    const uint32_t *layer_ends;
    bool reshaped; /* its vertices are not the source's */
    Owned owned;
} LayerSet;

/* Memory that is freed with the list; NULL when it is short. */
void *owned_take(Owned *owned, size_t count, size_t size);
#define OWN(owned, Type, count) ((Type *)owned_take(owned, count, sizeof(Type)))
void owned_finish(Owned *owned);

/* Locks the features whose factor is zero. ZL_TOO_LARGE past MAX_SHAPE_VERTICES. */
zl_status layer_set_gather(LayerSet *set, const Plan *plan, const LayerGeometry *layers,
                           uint32_t count);

/* A new vertex after `after`, which is `along` the way from the vertex `from` to `to`. */
typedef struct Insertion {
    uint32_t after, from, to;
    double along;
    Point point;
} Insertion;

typedef struct Reshaping {
    const uint32_t *source;     /* for each vertex, the one that it is to copy; NULL for itself */
    const Point *moved;         /* for each vertex, its new place; may be NULL */
    LIST(Insertion) insertions; /* in order */
} Reshaping;

/* The copy borrows what is given for each feature. */
zl_status layer_set_reshape(LayerSet *copy, const LayerSet *set, const Reshaping *reshaping);

/* The index of the first path of that feature or a later one, and of its first vertex. */
size_t first_path_of(const Shapes *shapes, uint32_t feature);
size_t first_vertex_of(const Shapes *shapes, uint32_t feature);

static inline uint32_t layer_start(const LayerSet *set, uint32_t layer) {
    return layer ? set->layer_ends[layer - 1] : 0;
}

/* One sheet's shapes as the stock has them: `source` itself, or a copy in `owned`. */
const Shapes *layer_set_shapes(const LayerSet *set, uint32_t layer, const Shapes *source,
                               Owned *owned);

#endif
