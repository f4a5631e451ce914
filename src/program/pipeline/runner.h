/*
 * Reads, solves and writes at the same time: a thread reads ahead and another writes behind the
 * pool. Layers go through in batches where the plan allows, else whole.
 */
#ifndef PIPELINE_RUNNER_H
#define PIPELINE_RUNNER_H

#include "pipeline/layer_writer.h"

/* Reads, solves and writes the layers of writers that were started. With `together`, all of them
 * are solved in one call. */
zl_status pipeline_run(Job *job, LayerWriter *writers, size_t count, bool together, Error *err);

#endif
