/* A level whose shortcuts have costs, and the cheapest paths through it. */
#ifndef ENGINE_SCALES_COST_GRAPH_H
#define ENGINE_SCALES_COST_GRAPH_H

#include "engine/scales/sweep.h"

typedef struct CostGraph {
    Level level;
    float weight; /* what each shortcut costs at this level alone */
    Worker *worker;
    const LaneKernels *kernels;
    CostStrip *strips;   /* one for each block */
    uint32_t *reach;     /* for each block, the last that it has a shortcut to */
    float *shared_costs; /* room for one strip's, if they have none of their own */
} CostGraph;

/*
 * Fills in a graph that has its level and weight. Unless `finer` is NULL, each shortcut also costs
 * the cheapest path between its ends there. `room` is the number of costs that may still be stored,
 * below 2²⁸. It is reduced by those of this graph; if they do not fit the result is ZL_TOO_LARGE.
 */
zl_status cost_graph_build(CostGraph *cost_graph, const CostGraph *finer, Sweeper *sweeper,
                           size_t *room);

/* Finds, for each block, the nodes on a cheapest path and on one that costs up to `unit` more. */
zl_status cost_graph_path_nodes(const CostGraph *cost_graph, float unit, PathNodes **path_nodes);

typedef struct Trace {
    double cost;    /* of the cheapest path, if all its shortcuts are within the tolerance */
    double detours; /* what avoiding the others added; infinite if there was no path around */
} Trace;

/*
 * Finds the cheapest path through all nodes whose depth is not zero, of several the closest to the
 * curve, and raises the depth of its inner nodes to `mark`.
 */
zl_status cost_graph_trace(const CostGraph *cost_graph, uint8_t mark, uint8_t *depth, Trace *trace);

#endif
