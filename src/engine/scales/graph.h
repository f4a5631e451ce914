/*
 * The shortcut graph: which pairs of candidate vertices may be joined at one tolerance. Each node
 * has its sources as intervals (Buchin, Konzack and Reddingius, 4).
 */
#ifndef ENGINE_SCALES_GRAPH_H
#define ENGINE_SCALES_GRAPH_H

#include "engine/run.h"
#include "engine/scales/errors.h"
#include "engine/scales/lanes.h"

/* Vertices in order. The shortcut between two neighbours is known to be within the tolerance. */
typedef struct Candidates {
    uint32_t *vertex;
    uint32_t count;
    uint32_t *earliest; /* for each the first that may lead to it, never decreasing; or NULL */
} Candidates;

/* The nodes from `first` to before `end`. */
typedef struct Interval {
    uint32_t first, end;
} Interval;

struct Graph {
    const Bound *bound;
    double tolerance;
    Candidates nodes;
    const ErrorTable *errors; /* optional; speeds up the vetting */
    bool vetted;              /* else it may also hold shortcuts that exceed the tolerance */
    uint32_t *rows;           /* a node's intervals are from rows[node] to before rows[node + 1] */
    Interval *intervals;
    float *costs; /* NULL if all shortcuts cost 1 */
    uint32_t *cost_rows;
};

/* The most intervals in one graph. Past it an engine ends with ZL_TOO_LARGE. */
enum { GRAPH_CAPACITY = 1 << 27 };

/*
 * Fills in a graph that has the members up to `vetted`, from the worker's arena. It gets every
 * shortcut within the tolerance and, unless vetted, whatever the sweep cannot rule out.
 */
zl_status graph_build(Graph *graph, Worker *worker);

const LaneKernels *graph_kernels(const Graph *graph);

static inline uint32_t whole_blocks(uint32_t count) {
    return (count + LANES - 1) / LANES * LANES;
}

static inline uint32_t graph_earliest(const Graph *graph, uint32_t node) {
    return graph->intervals[graph->rows[node]].first;
}

/* By source, over whole blocks from the earliest source to the last; infinite for no shortcut. */
static inline float *graph_costs(const Graph *graph, uint32_t node) {
    return graph->costs + graph->cost_rows[node];
}

static inline bool graph_within(const Graph *graph, uint32_t source, uint32_t node) {
    return source + 1 == node || bound_within(graph->bound, graph->nodes.vertex[source],
                                              graph->nodes.vertex[node], graph->tolerance);
}

/* The task's gauge with its companion. */
zl_status bound_of_task(const Task *task, Bound *bound);

/* All vertices from `first` to `last`. */
zl_status candidates_all(uint32_t first, uint32_t last, Arena *arena, Candidates *candidates);

#endif
