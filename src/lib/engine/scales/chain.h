/* The shortest chain of disjoint links, each starting on the edge where the one before ends. */
#ifndef ENGINE_SCALES_CHAIN_H
#define ENGINE_SCALES_CHAIN_H

#include "engine/engine.h"

/*
 * Gives the two ends of each link, in order; `along` may be 1. Rounding and the stretch make the
 * Hausdorff error slightly uncertain. An optimistic chain accepts the uncertain links, so its
 * length is a lower bound. Any other rejects them, so it is within the tolerance.
 */
zl_status shortest_chain(const Curve *curve, double tolerance, bool optimistic, Worker *worker,
                         CurvePositions *ends);

#endif
