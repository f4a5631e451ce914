/* A group's features in a temporary file, so that the source is read only once. */
#ifndef PIPELINE_CELLS_FEATURE_CACHE_H
#define PIPELINE_CELLS_FEATURE_CACHE_H

#include "fs/temp_file.h"
#include "pipeline/cells/digest.h"
#include "pipeline/cells/memory_plan.h"

enum { LOAD_ARRAYS = 10 };

/* Where a load is. */
typedef struct Shelved {
    uint64_t first_vertex, first_feature; /* in the group */
    size_t layer;
    Extent arrays[LOAD_ARRAYS];
} Shelved;

/* Starts zeroed; finish it whatever the status. */
typedef struct Shelf {
    Spool spool;
    LIST(Shelved) loads;
    uint64_t vertices, features;
    Sample sample;
    Digest digest; /* under --shard */
} Shelf;

/*
 * Reads the group into its feeds' hands, until that is more than may be solved whole. Either the
 * pipeline or shelf_fill() goes on from there.
 */
zl_status group_read_ahead(const Group *group, bool *fits, Fault *fault);

zl_status shelf_fill(Shelf *shelf, const Group *group, Fault *fault);

/* Replaces the load's batch, locks and factors, but not its sheet. Any thread may call it. */
zl_status shelf_take(const Shelf *shelf, const Group *group, size_t index, Load *load,
                     Fault *fault);

void shelf_finish(Shelf *shelf);

#endif
