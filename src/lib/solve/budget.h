/* Drawing levels that are asked for by a number of vertices, or cut from ranks. */
#ifndef SOLVE_BUDGET_H
#define SOLVE_BUDGET_H

#include "solve/levels.h"

/* The most vertices that a group may write at one of the plan's levels. */
uint64_t group_budget(const Board *board, uint32_t group, unsigned level);

/* What a drawing writes for a group at one of its own levels. */
uint64_t group_kept(const Drawing *drawing, uint32_t group, unsigned level);

/* Seeks the least tolerances at which the engine and the guard meet the budgets; sets the aim's. */
zl_status draw_to_budget(Drawing *drawing, Board *board, Aim *aim);

/* Whether cutting ranks for this plan needs the guard, and so an open board. */
bool cut_needs_guard(const Plan *plan, uint32_t sheet_count);

/* Cuts ranks at the aim's tolerances, or sets those to meet the budgets. `rank` may be NULL. */
zl_status draw_cut(Drawing *drawing, Board *board, Aim *aim, const double *error,
                   const uint32_t *rank);

#endif
