/* Makes levels that are asked for by a budget: a number of vertices for each group. */
#ifndef SOLVE_BUDGET_H
#define SOLVE_BUDGET_H

#include "solve/levels.h"

/* That share of so many vertices, rounded down. */
static inline uint64_t share_budget(double share, size_t vertices) {
    return (uint64_t)(share * (double)vertices * (1 + 1e-15));
}

/*
 * For a budget that cannot be met: records the fewest vertices possible in the solution, and
 * returns the count to aim for instead. `level` is one of the plan's.
 */
uint64_t relax_budget(const ArcContext *arc_context, uint32_t group, unsigned level,
                      uint64_t least);

/* The most vertices that a group may write at one of the plan's levels. */
uint64_t group_budget(const ArcContext *arc_context, uint32_t group, unsigned level);

/* What a level set writes for a group at one of its own levels. */
uint64_t group_kept(const LevelSet *level_set, uint32_t group, unsigned level);

/* Finds the least tolerances at which the levels meet the budgets, and puts them in `targets`. */
zl_status level_set_meet_budgets(LevelSet *level_set, ArcContext *arc_context,
                                 LevelTargets *targets);

#endif
