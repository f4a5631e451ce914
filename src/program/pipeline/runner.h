/*
 * Reads, solves and writes at the same time: a thread reads ahead and another writes behind the
 * pool. Layers go through in batches where the plan allows, else whole.
 */
#ifndef JOB_PIPELINE_H
#define JOB_PIPELINE_H

#include "job/product.h"

/* Takes started products to their end. With `together`, all of them are solved in one call. */
zl_status pipeline_run(Job *job, Product *products, size_t count, bool together, Fault *fault);

#endif
