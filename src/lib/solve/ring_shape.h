/*
 * The rule for rings: one that is wider than the tolerance keeps four corners, if it has them, and
 * between 60 % and 167 % of its area. The calls change the level set's `slots`, and keep the levels
 * nested and within their tolerances.
 */
#ifndef SOLVE_RING_SHAPE_H
#define SOLVE_RING_SHAPE_H

#include "guard/guard.h"
#include "solve/levels.h"

/* Whether the plan's engine follows the rule. It yields to a budget. */
bool plan_shapes_rings(const Plan *plan);

/*
 * Makes the levels of an arc that is a whole ring, with these tolerances on its curve. `solved` is
 * false, and nothing is done, for any other arc and for a ring that is nowhere wide enough.
 */
zl_status solve_whole_ring(LevelSet *level_set, const Method *method, uint32_t index,
                           const ScaledCurve *scaled, const double *tolerances, Worker *worker,
                           bool *solved);

/* For all rings of several arcs, at every level. It only adds vertices. */
zl_status shape_rings(LevelSet *level_set);

/* The same for the guard, which applies it to the rings that it has changed. */
LevelRule ring_rule(LevelSet *level_set);

#endif
