#include "engine/gradual/unfold.h"

#include "base/heap.h"

typedef struct Span {
    uint32_t first, last;
} Span;

zl_status unfold(const Task *task, Splitter split, const void *context, Order *order) {
    const uint32_t count = task->gauge.curve.count;
    Span *spans = TAKE(&task->worker->arena, Span, count);
    Heap heap;
    if (!spans || !heap_init(&heap, count / 2, &task->worker->arena))
        return ZL_NO_MEMORY;
    Span parts[2] = {{0, count - 1}, {0, 0}};
    for (uint32_t step = count - 2; step-- > 0;) {
        if (worker_cancelled(task->worker))
            return ZL_CANCELLED;
        for (const Span *part = parts; part < parts + 2; part++) {
            if (part->last - part->first < 2)
                continue;
            double error;
            const uint32_t v = split(context, part->first, part->last, &error);
            spans[v] = *part;
            heap_push(&heap, heap_entry(-error, count - (part->last - part->first), v));
        }
        const HeapEntry worst = heap_pop(&heap);
        const uint32_t v = order->vertex[step] = heap_item(worst);
        order->error[step] = fabs(heap_key(worst));
        parts[0] = (Span){spans[v].first, v};
        parts[1] = (Span){v, spans[v].last};
    }
    return ZL_OK;
}
