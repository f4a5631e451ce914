/*
 * One heap of all open shortcuts would jump about a long curve. But a shortcut is undone together
 * with the family below it that has higher priorities, and only families need a heap. So they are
 * found depth first, and then sorted by the priorities of their heads.
 */
#include "engine/gradual/tree_to_order.h"

#include "base/heap.h"

typedef struct Branch {
    Shortcut span;
    double error;
} Branch;

typedef struct Unfolding {
    SplitFunction splitter;
    const void *context;
    Branch *branches; /* for each vertex: the shortcut that its removal makes */
    Heap family;
    HeapEntry *heads; /* a stack, of the families that are still to come */
    uint32_t head_count;
} Unfolding;

static void open_branch(Unfolding *unfolding, Shortcut span, double head_key) {
    const uint32_t length = span.last - span.first;
    if (length < 2)
        return;
    const TreeSplit split = unfolding->splitter(unfolding->context, span);
    unfolding->branches[split.vertex] = (Branch){span, split.error};
    const HeapEntry entry = heap_entry(-split.priority, 0, split.vertex);
    if (-split.priority < head_key)
        heap_push(&unfolding->family, entry);
    else
        unfolding->heads[unfolding->head_count++] = entry;
}

zl_status tree_to_order(const Task *task, SplitFunction splitter, const void *context,
                        Order *order) {
    Arena *arena = &task->worker->arena;
    const uint32_t count = task->gauge.curve.count, steps = count - 2;
    Unfolding unfolding = {.splitter = splitter,
                           .context = context,
                           .branches = TAKE(arena, Branch, count),
                           .heads = TAKE(arena, HeapEntry, count / 2)};
    Keyed *undone = TAKE(arena, Keyed, steps);
    if (!unfolding.branches || !unfolding.heads || !undone ||
        !heap_init(&unfolding.family, count / 2, arena))
        return ZL_NO_MEMORY;
    double head_key = -INFINITY;
    open_branch(&unfolding, (Shortcut){0, count - 1}, head_key);
    for (uint32_t found = 0; found < steps; found++) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        const bool is_head = unfolding.family.count == 0;
        const HeapEntry entry =
            is_head ? unfolding.heads[--unfolding.head_count] : heap_pop(&unfolding.family);
        head_key = is_head ? heap_key(entry) : head_key;
        const uint32_t v = heap_item(entry);
        undone[found] = (Keyed){key_of_double(head_key), v};
        const Shortcut span = unfolding.branches[v].span;
        open_branch(&unfolding, (Shortcut){v, span.last}, head_key);
        open_branch(&unfolding, (Shortcut){span.first, v}, head_key);
    }
    TRY(sort_keyed(undone, steps, arena));
    for (uint32_t step = 0; step < steps; step++) {
        order->vertex[step] = undone[steps - 1 - step].index;
        order->error[step] = unfolding.branches[order->vertex[step]].error;
    }
    return ZL_OK;
}
