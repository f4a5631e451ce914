/* Writes a group's layers batch by batch, each vertex as the cell that holds it decided. */
#ifndef PIPELINE_CELLS_ASSEMBLE_H
#define PIPELINE_CELLS_ASSEMBLE_H

#include "pipeline/cells/results.h"

/* Takes the features from the cache. Both functions end the group's writers. */
zl_status assemble_cached(const Group *group, const CellResults *results, const FeatureCache *cache,
                          Error *err);

/* Reads the features from the source, and fails unless their digest is `expected`. */
zl_status assemble_source(const Group *group, const CellResults *results, uint64_t expected,
                          Error *err);

#endif
