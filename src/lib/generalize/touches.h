/* Vertices that lie inside a segment, as where a border or a road ends on one that lacks them. */
#ifndef GENERALIZE_TOUCHES_H
#define GENERALIZE_TOUCHES_H

#include "base/sort.h"
#include "topology/arc_graph.h"

/* Sorts the graph's touches by their segment, into the arena. NULL when memory is short. */
const Keyed *touches_by_segment(const ArcGraph *graph, Arena *arena);

/* The run of `sorted` that is on the segment between two ids. It returns their number. */
size_t touches_on(const ArcGraph *graph, const Keyed *sorted, uint32_t a, uint32_t b,
                  const Keyed **first);

/*
 * Makes `copy`, in which each ring has the vertices of its layer's rings that lie on it, so that
 * all borders are shared arcs. No shape changes. If no ring lacks one, copy->shapes is NULL.
 */
zl_status insert_ring_touches(const ArcGraph *graph, Arena *arena, Owned *owned,
                              TopologyInput *copy);

#endif
