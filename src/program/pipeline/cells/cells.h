/*
 * Layers that are too large for one machine's memory or time are solved in cells: boxes that tile
 * the plane. The steps, each with its file:
 *
 * 1. feature_cache: the source is read once, into a temporary file.
 * 2. partition: a sample of the vertices decides the cells.
 * 3. clip: the paths are cut at the cells' borders.
 * 4. solve_cells: each cell is solved alone, and what it keeps is stored (results).
 * 5. assemble: the features are read back and written with those results.
 *
 * --shard does steps 1 to 4 for some of the cells and saves the results in a file, called a share.
 * merge does step 5 from all shares.
 */
#ifndef PIPELINE_CELLS_CELLS_H
#define PIPELINE_CELLS_CELLS_H

#include "pipeline/cells/share.h"

/* Reads ahead to learn whether the group is within --memory and --cell-size without cells. */
zl_status cells_check_fit(const Group *group, bool *fits, Error *err);

/* Solves and writes a group that does not fit, and ends its writers. */
zl_status cells_run(const Group *group, Error *err);

/* Writes a group with the results that the shares hold for it, and ends its writers. */
zl_status cells_merge(const Group *group, const SharedGroup *shared, Error *err);

/*
 * Writes the job's share of all layers, which form groups of `group_size`. The writers' readers are
 * open, but the writers have not been started.
 */
zl_status cells_shard(Job *job, LayerWriter *writers, size_t count, size_t group_size, Error *err);

#endif
