/* The features of a level whose paths are not the source's, as a batch that can be written. */
#ifndef IO_LEVEL_BATCH_H
#define IO_LEVEL_BATCH_H

#include "io/batch.h"

/*
 * Gives the last feature of `batch` the paths that `shapes` has for a feature of `source`. It keeps
 * the structure of the source's geometry if the paths are of the same kinds in the same order.
 * Otherwise it becomes a multi-geometry or a collection as needed; without paths it is empty.
 */
zl_status batch_add_paths(Batch *batch, const Batch *source, const Shapes *shapes,
                          uint32_t feature);

/*
 * Fills `batch`, which starts zeroed, with the features of `source` and the level's geometry.
 * Unless `part_of` is NULL, only features f with part_of[f] == f are taken.
 */
zl_status batch_of_level(const Batch *source, const LevelView *level, const uint32_t *part_of,
                         Batch *batch);

/*
 * A view of the layer with a multi-type in place of a single one, for levels in which a feature
 * may get several parts. It borrows everything from `layer`, and is not finished.
 */
Layer layer_with_multi_type(const Layer *layer);

#endif
