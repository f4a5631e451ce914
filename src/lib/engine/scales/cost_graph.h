/* A level whose shortcuts have costs, and the cheapest ways through it. */
#ifndef ENGINE_SCALES_COST_GRAPH_H
#define ENGINE_SCALES_COST_GRAPH_H

#include "engine/scales/sweep.h"

typedef struct CostGraph {
    Level level;
    float weight; /* what each shortcut costs at this level alone */
    Worker *worker;
    const LaneKernels *kernels;
    CostStrip *strips; /* one for each block */
    uint32_t *reach;   /* for each block, the last that it has a shortcut to */
    bool priced;       /* else all strips share one place for their costs */
} CostGraph;

/*
 * Fills in a lattice that has its level and weight. Unless `finer` is NULL, each shortcut also
 * costs the cheapest way between its ends there. Takes its costs from `room`, which is below 2²⁸,
 * or ends with ZL_TOO_LARGE.
 */
zl_status cost_graph_build(CostGraph *cost_graph, const CostGraph *finer, Sweeper *sweeper,
                           size_t *room);

/* Gives the grades of each block. */
zl_status cost_graph_grade(const CostGraph *cost_graph, float unit, Grades **grades);

typedef struct Trace {
    double cost;    /* of the cheapest way, if all its shortcuts are within the tolerance */
    double detours; /* what avoiding the others added; infinite if there was no way around */
} Trace;

/* Sets to `mark` the depth of the other nodes on the cheapest way through those that have one. */
zl_status cost_graph_trace(const CostGraph *cost_graph, uint8_t mark, uint8_t *depth, Trace *trace);

#endif
