/* Writes a group's layers batch by batch, each vertex as the cell that holds it decided. */
#ifndef PIPELINE_CELLS_ASSEMBLE_H
#define PIPELINE_CELLS_ASSEMBLE_H

#include "pipeline/cells/results.h"

/* With the features from the shelf. Takes the products to their end, as the next one does. */
zl_status assemble_cached(const Group *group, const Results *results, const FeatureCache *cache,
                          Error *err);

/* With the features from the source, which fails unless its digest is `expected`. */
zl_status assemble_source(const Group *group, const Results *results, uint64_t expected,
                          Error *err);

#endif
