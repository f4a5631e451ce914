#include "engine/gradual/unfold.h"

#include "base/heap.h"

typedef struct Branch {
    Span span;
    double error;
} Branch;

zl_status unfold(const Task *task, Splitter splitter, const void *context, Order *order) {
    const uint32_t count = task->gauge.curve.count;
    Branch *branches = TAKE(&task->worker->arena, Branch, count);
    Heap heap;
    if (!branches || !heap_init(&heap, count / 2, &task->worker->arena))
        return ZL_NO_MEMORY;
    Span parts[2] = {{0, count - 1}, {0, 0}};
    for (uint32_t step = count - 2; step-- > 0;) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        for (const Span *part = parts; part < parts + 2; part++) {
            const uint32_t length = part->last - part->first;
            if (length < 2)
                continue;
            const Split split = splitter(context, *part);
            branches[split.vertex] = (Branch){*part, split.error};
            heap_push(&heap, heap_entry(-split.priority, count - length, split.vertex));
        }
        const uint32_t v = order->vertex[step] = heap_item(heap_pop(&heap));
        order->error[step] = branches[v].error;
        parts[0] = (Span){branches[v].span.first, v};
        parts[1] = (Span){v, branches[v].span.last};
    }
    return ZL_OK;
}
