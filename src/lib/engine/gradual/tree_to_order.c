/*
 * Turns a tree of shortcuts into a removal order, in O(n log n).
 *
 * One heap of all open shortcuts would miss the cache on a long curve. But once a shortcut is
 * split, its descendants of higher priority follow at once. Such a group, with the shortcut as its
 * root, is ordered by a small heap. The groups are found depth first, and then sorted by the
 * priorities of their roots.
 */
#include "engine/gradual/tree_to_order.h"

#include "base/heap.h"

typedef struct Branch {
    Shortcut span;
    double error;
} Branch;

typedef struct TreeWalk {
    SplitFunction splitter;
    const void *context;
    Branch *branches; /* for each vertex: the shortcut that its removal makes */
    Heap group;
    HeapEntry *roots; /* a stack of the roots of the groups still to come */
    uint32_t root_count;
} TreeWalk;

static void open_branch(TreeWalk *walk, Shortcut span, double root_key) {
    const uint32_t length = span.last - span.first;
    if (length < 2)
        return;
    const TreeSplit split = walk->splitter(walk->context, span);
    walk->branches[split.vertex] = (Branch){span, split.error};
    const HeapEntry entry = heap_entry(-split.priority, 0, split.vertex);
    if (-split.priority < root_key)
        heap_push(&walk->group, entry);
    else
        walk->roots[walk->root_count++] = entry;
}

zl_status tree_to_order(const Task *task, SplitFunction splitter, const void *context,
                        Order *order) {
    Arena *arena = &task->worker->arena;
    const uint32_t count = task->meter.curve.count, steps = count - 2;
    TreeWalk walk = {.splitter = splitter,
                     .context = context,
                     .branches = TAKE(arena, Branch, count),
                     .roots = TAKE(arena, HeapEntry, count / 2)};
    Keyed *undone = TAKE(arena, Keyed, steps);
    if (!walk.branches || !walk.roots || !undone || !heap_init(&walk.group, count / 2, arena))
        return ZL_NO_MEMORY;
    double root_key = -INFINITY;
    open_branch(&walk, (Shortcut){0, count - 1}, root_key);
    for (uint32_t found = 0; found < steps; found++) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        const bool is_root = walk.group.count == 0;
        const HeapEntry entry = is_root ? walk.roots[--walk.root_count] : heap_pop(&walk.group);
        root_key = is_root ? heap_key(entry) : root_key;
        const uint32_t v = heap_item(entry);
        undone[found] = (Keyed){key_of_double(root_key), v};
        const Shortcut span = walk.branches[v].span;
        open_branch(&walk, (Shortcut){v, span.last}, root_key);
        open_branch(&walk, (Shortcut){span.first, v}, root_key);
    }
    TRY(sort_keyed(undone, steps, arena));
    for (uint32_t step = 0; step < steps; step++) {
        order->vertex[step] = undone[steps - 1 - step].index;
        order->error[step] = walk.branches[order->vertex[step]].error;
    }
    return ZL_OK;
}
