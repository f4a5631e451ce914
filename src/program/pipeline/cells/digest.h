/*
 * Hashes that tell whether shares belong together. They are a part of the share format, guard
 * against mistakes only, and do not depend on how the data came in batches.
 */
#ifndef PIPELINE_CELLS_DIGEST_H
#define PIPELINE_CELLS_DIGEST_H

#include "pipeline/cells/partition.h"
#include "solve/solve.h"

/* Starts zeroed. */
typedef struct Digest {
    uint64_t source;  /* of the coordinates, paths and factors */
    uint64_t setting; /* of the locks and the cells, which merge cannot recompute */
    uint64_t features;
} Digest;

void digest_geometry(Digest *digest, const LayerGeometry *geometry);

/* `obstacles` may be NULL. */
void digest_setting(Digest *digest, const Partition *partition, const Shapes *obstacles);

/* FNV-1a, carried on from `sum`. */
#define CHECKSUM_START UINT64_C(0xcbf29ce484222325)
uint64_t checksum(uint64_t sum, const void *bytes, size_t size);

#endif
