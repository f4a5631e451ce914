/*
 * Layers that are too large for one machine's memory or time:
 *
 *     source -> shelf -> layout -> pieces -> lanes -> results -> assemble -> output
 *
 * --shard stops at the results of some cells, and merge starts from those of all.
 */
#ifndef PIPELINE_CELLS_CELLS_H
#define PIPELINE_CELLS_CELLS_H

#include "pipeline/layer_writer.h"

/* As pipeline_run(), but within --memory and --cell-size, or from the job's shares. */
zl_status cells_run(Job *job, LayerWriter *writers, size_t count, bool together, Error *err);

/* Writes the job's share. The products have their feeds, but have not been started. */
zl_status cells_shard(Job *job, LayerWriter *writers, size_t count, bool together, Error *err);

#endif
