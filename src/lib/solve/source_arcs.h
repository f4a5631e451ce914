/* The first step of every call of the solver: from its layers to their arcs. */
#ifndef SOLVE_SOURCE_ARCS_H
#define SOLVE_SOURCE_ARCS_H

#include "solve/arc_runner.h"

/* Starts zeroed, and must not be moved. The context's set is one of the two. */
typedef struct SourceArcs {
    LayerSet source, snapped;
    ArcContext arc_context; /* not open if ranks are only to be cut */
} SourceArcs;

/* Gives the solution its layers, with their findings. Finish it whatever the status. */
zl_status source_arcs_open(SourceArcs *arcs, Solver *solver, uint32_t layer_count);
void source_arcs_finish(SourceArcs *arcs);

/* Refuses a fallback that promises less than the plan's engine. */
zl_status check_fallback(const Solver *solver);

#endif
