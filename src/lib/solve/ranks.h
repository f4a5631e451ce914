/* From an engine's order for each arc to gls_error and gls_rank for each vertex. */
#ifndef SOLVE_RANKS_H
#define SOLVE_RANKS_H

#include "solve/arc_runner.h"

/*
 * Both arrays come zeroed; `rank` may be NULL. Vertices that go above `limit` may get ZL_NEVER.
 * When the solver is ranking, the objectives go into its solution.
 */
zl_status rank_arcs(ArcContext *arc_context, double limit, double *error, uint32_t *rank);

/* Turns `rank` from what breaks ties between equal errors into gls_rank. */
zl_status number_ranks(const Shapes *shapes, const double *error, uint32_t *rank, Worker *worker);

#endif
