/* The triangle that stands for a closed arc which the tolerance would reduce to a point. */
#ifndef SOLVE_TRIANGLE_H
#define SOLVE_TRIANGLE_H

#include "guard/split.h"

/*
 * Restores the two candidates whose triangle with the arc's end comes nearest to the arc's area, if
 * that is within the tolerance. It does nothing to an open arc or to a level with an inner vertex.
 */
void keep_closest_triangle(const Splitter *splitter);

#endif
