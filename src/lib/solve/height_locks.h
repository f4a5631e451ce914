/* What must stay so that heights can be measured along arcs, which know one height for each place.
 */
#ifndef SOLVE_HEIGHT_LOCKS_H
#define SOLVE_HEIGHT_LOCKS_H

#include "topology/arc_graph.h"

/*
 * The graph's locks with those that its heights need, to be freed by the caller; or NULL if they
 * need none.
 */
zl_status height_locks_find(const ArcGraph *graph, uint8_t **locked);

#endif
