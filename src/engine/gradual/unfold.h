/*
 * From a tree of shortcuts to a removal order. Seen from the coarse end, the shortcut with the
 * largest error is undone first, so every tolerance is met with as few vertices as the tree allows.
 */
#ifndef ENGINE_GRADUAL_UNFOLD_H
#define ENGINE_GRADUAL_UNFOLD_H

#include "engine/engine.h"

/* For j > i + 1: the last vertex to go between i and j, and the error of that shortcut. */
typedef uint32_t (*Splitter)(const void *context, uint32_t i, uint32_t j, double *error);

zl_status unfold(const Task *task, Splitter split, const void *context, Order *order);

#endif
