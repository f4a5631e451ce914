/* A level as a graph with each node's sources as intervals (Buchin, Konzack and Reddingius, 4). */
#ifndef ENGINE_SCALES_GRAPH_H
#define ENGINE_SCALES_GRAPH_H

#include "engine/scales/sweep.h"

/* The nodes from `first` to before `end`. */
typedef struct Interval {
    uint32_t first, end;
} Interval;

typedef struct Graph {
    const Level *level;
    uint32_t *rows; /* a node's intervals are from rows[node] to before rows[node + 1] */
    Interval *intervals;
} Graph;

/* The most intervals in one graph. Past it an engine ends with ZL_TOO_LARGE. */
enum { GRAPH_CAPACITY = 1 << 27 };

/*
 * From the worker's arena. The graph gets every shortcut within the tolerance and, unless the level
 * is verified, whatever the sweep cannot rule out.
 */
zl_status graph_build(Graph *graph, const Level *level, Worker *worker);

static inline uint32_t graph_earliest(const Graph *graph, uint32_t node) {
    return graph->intervals[graph->rows[node]].first;
}

#endif
