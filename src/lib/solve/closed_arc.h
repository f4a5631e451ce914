/* Choosing the few vertices that a closed arc keeps when it is not much larger than the tolerance.
 */
#ifndef SOLVE_CLOSED_ARC_H
#define SOLVE_CLOSED_ARC_H

#include "guard/split.h"

/*
 * Restores the two candidates whose triangle with the arc's end comes nearest to the arc's area, if
 * that is within the tolerance. It does nothing to an open arc or to a level with an inner vertex.
 */
void keep_closest_triangle(const Splitter *splitter);

/* What three splits at the farthest vertex make of a curve of five or more vertices. */
typedef struct Quadrilateral {
    uint32_t vertex[3];
    double error, triangle_error; /* with all three, and with the first two */
} Quadrilateral;

Quadrilateral farthest_quadrilateral(const ErrorBound *bound);

/* Gives a level that has no inner vertex the fewest candidates that it needs, and at least two. */
zl_status keep_fewest_candidates(const Splitter *splitter, Worker *worker);

/*
 * Moves each inner vertex of the level to the candidate between its neighbours at which the curve
 * is displaced least, if the tolerance allows. No coarser level may have an inner vertex.
 */
zl_status slide_vertices(const Splitter *splitter, Arena *arena);

#endif
