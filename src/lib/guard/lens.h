/*
 * The lens of a shortcut: what lies between it and the chain that it replaces. If no lens holds a
 * vertex that stays, two shortcuts cross only if their chains cross an odd number of times, and
 * nothing changes sides. So the guard never has to intersect segments.
 */
#ifndef GUARD_LENS_H
#define GUARD_LENS_H

#include "geom/predicates.h"

#include <stddef.h>
#include <stdint.h>

/* How often the chain, closed by its chord, winds round the point. Exact off the outline. */
int winding(const Point *chain, uint32_t count, Point p);

/* The first of the points that is in the lens or on the shortcut, but not at its ends; or NULL. */
const Point *lens_blocker(const Point *chain, uint32_t count, const Point *points,
                          size_t point_count);

#endif
