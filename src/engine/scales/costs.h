/* What each shortcut of a graph costs. */
#ifndef ENGINE_SCALES_COSTS_H
#define ENGINE_SCALES_COSTS_H

#include "engine/scales/graph.h"

/* Gives every shortcut the same cost. Takes the entries from `room`, or ends with ZL_TOO_LARGE. */
zl_status costs_lay(Graph *graph, float cost, size_t *room, Arena *arena);

/* Adds the cost of the cheapest path between its ends in a graph that has all its nodes. */
zl_status costs_add_finer(Graph *graph, const Graph *finer, Worker *worker);

#endif
