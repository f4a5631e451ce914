/* The program's one way into the solver. */
#ifndef PIPELINE_SOLVE_BATCH_H
#define PIPELINE_SOLVE_BATCH_H

#include "pipeline/layer_reader.h"

/*
 * Solves `count` batches together, one from each layer: to ranks if `ranking`, else to the plan's
 * levels. `layers` has the geometry of each batch. On failure the message names the feature, if
 * one is the cause, and the options that would help. Finish the solution whatever the status.
 */
zl_status solve_batch(const Plan *plan, bool ranking, const InputBatch *batches,
                      const LayerGeometry *layers, size_t count, Worker *worker, Solution *solution,
                      Error *err);

/* The solver's message says what is wrong. This adds the options that put it right. */
void solve_add_remedy(const Plan *plan, bool ranking, const SolveFailure *failure, Error *err);

#endif
