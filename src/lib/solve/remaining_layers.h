/* What remains of the source, as layers that the solver can take. */
#ifndef SOLVE_REMAINING_LAYERS_H
#define SOLVE_REMAINING_LAYERS_H

#include "generalize/remains.h"
#include "solve/solve.h"
#include "topology/arc_graph.h"

/* Starts zeroed, and ends with owned_finish(). Features keep their numbers. */
typedef struct RemainingLayers {
    LayerGeometry *layers;
    uint32_t *origin; /* for each vertex of the layers in turn: which of the graph's it is */
    size_t vertex_count;
    Owned owned;
} RemainingLayers;

/* `sources` are the layers that the graph was built from. */
zl_status remaining_layers_make(RemainingLayers *remaining, const Remains *remains,
                                const ArcGraph *graph, const LayerGeometry *sources,
                                Worker *worker);

#endif
