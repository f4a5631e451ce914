/* A group's features in a temporary file, so that the source is read only once. */
#ifndef PIPELINE_CELLS_FEATURE_CACHE_H
#define PIPELINE_CELLS_FEATURE_CACHE_H

#include "fs/temp_file.h"
#include "pipeline/cells/digest.h"
#include "pipeline/cells/memory_plan.h"

enum { CACHED_ARRAYS = 10 };

/* Where a batch is in the file. */
typedef struct CachedBatch {
    uint64_t first_vertex, first_feature; /* in the group */
    size_t layer;
    Extent arrays[CACHED_ARRAYS];
} CachedBatch;

/* Starts zeroed; finish it whatever the status. */
typedef struct FeatureCache {
    TempFile file;
    LIST(CachedBatch) batches;
    uint64_t vertices, features;
    VertexSample sample;
    Digest digest; /* under --shard */
} FeatureCache;

/*
 * Reads features until the group ends or exceeds `whole_bytes`. The readers keep them for whoever
 * reads next: pipeline_run() or feature_cache_fill().
 */
zl_status group_read_ahead(const Group *group, bool *fits, Error *err);

zl_status feature_cache_fill(FeatureCache *cache, const Group *group, Error *err);

/*
 * Reads a cached batch with its locks and factors; `geometry` is not set. Any thread may call it.
 */
zl_status feature_cache_take(const FeatureCache *cache, const Group *group, size_t index,
                             InputBatch *input, Error *err);

void feature_cache_finish(FeatureCache *cache);

#endif
