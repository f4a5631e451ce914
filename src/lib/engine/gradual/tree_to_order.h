/*
 * From a tree of shortcuts to a removal order. Seen from the coarse end, the shortcut of the
 * highest priority is undone first. With the errors as priorities, every tolerance is met with as
 * few vertices as the tree allows, and SMA equals SUM (Krumbholz 2023, 5.2.2).
 */
#ifndef ENGINE_GRADUAL_TREE_TO_ORDER_H
#define ENGINE_GRADUAL_TREE_TO_ORDER_H

#include "engine/gradual/gradual.h"

/* The removal that makes a shortcut. */
typedef struct TreeSplit {
    uint32_t vertex;
    double error, priority;
} TreeSplit;

/* Asked once for each shortcut of the tree. */
typedef TreeSplit (*SplitFunction)(const void *context, Shortcut span);

zl_status tree_to_order(const Task *task, SplitFunction splitter, const void *context,
                        Order *order);

#endif
