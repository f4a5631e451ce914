/* A group's features in a temporary file, so that the source is read only once. */
#ifndef PIPELINE_CELLS_FEATURE_CACHE_H
#define PIPELINE_CELLS_FEATURE_CACHE_H

#include "fs/temp_file.h"
#include "pipeline/cells/digest.h"
#include "pipeline/cells/memory_plan.h"

enum { LOAD_ARRAYS = 10 };

/* Where a load is. */
typedef struct CachedBatch {
    uint64_t first_vertex, first_feature; /* in the group */
    size_t layer;
    Extent arrays[LOAD_ARRAYS];
} CachedBatch;

/* Starts zeroed; finish it whatever the status. */
typedef struct FeatureCache {
    TempFile spool;
    LIST(CachedBatch) loads;
    uint64_t vertices, features;
    Sample sample;
    Digest digest; /* under --shard */
} FeatureCache;

/*
 * Reads the group into its feeds' hands, until that is more than may be solved whole. Either the
 * pipeline or feature_cache_fill() goes on from there.
 */
zl_status group_read_ahead(const Group *group, bool *fits, Error *err);

zl_status feature_cache_fill(FeatureCache *cache, const Group *group, Error *err);

/* Replaces the load's batch, locks and factors, but not its sheet. Any thread may call it. */
zl_status feature_cache_take(const FeatureCache *cache, const Group *group, size_t index,
                             InputBatch *load, Error *err);

void feature_cache_finish(FeatureCache *cache);

#endif
