/* Makes levels from the ranks of the vertices, without running an engine. */
#ifndef SOLVE_LEVELS_FROM_RANKS_H
#define SOLVE_LEVELS_FROM_RANKS_H

#include "solve/levels.h"

/* Whether cutting ranks for this plan needs the guard, and so an open ArcContext. */
bool rank_cut_needs_guard(const Plan *plan, uint32_t layer_count);

/* Cuts ranks at the targets' tolerances, or sets those to meet the budgets. `rank` may be NULL. */
zl_status level_set_from_ranks(LevelSet *level_set, ArcContext *arc_context, LevelTargets *targets,
                               const double *error, const uint32_t *rank);

#endif
