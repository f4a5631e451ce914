/* The shortest chain of disjoint links, each starting on the edge where the one before ends. */
#ifndef ENGINE_SCALES_CHAIN_H
#define ENGINE_SCALES_CHAIN_H

#include "engine/engine.h"

/*
 * Gives the two ends of each link, in order; `along` may be 1. Rounding and the stretch leave some
 * doubt about the Hausdorff error. A generous chain has the benefit of it, so that none is shorter;
 * any other is within the tolerance.
 */
zl_status shortest_chain(const Curve *curve, double tolerance, bool generous, Worker *worker,
                         Stations *ends);

#endif
