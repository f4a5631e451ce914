#include "engine/gradual/peel.h"

#include "base/heap.h"

/* Breaking ties by span keeps the shortcuts of a straight or stationary run balanced. */
static void rate(Peel *peel, Heap *heap, uint32_t v) {
    Link *link = &peel->links[v];
    link->error = -1;
    heap_set(heap, heap_entry(peel->key(peel, v), link->after - link->before, v));
}

static uint32_t take_least(Peel *peel, Heap *heap) {
    while (peel->refine) {
        const HeapEntry top = heap_top(heap);
        const double key = peel->refine(peel, heap_item(top), heap_key(top));
        if (key <= heap_key(top))
            break;
        heap_set(heap, heap_entry(key, heap_tie(top), heap_item(top)));
    }
    return heap_item(heap_pop(heap));
}

zl_status peel_run(Peel *peel, Order *order) {
    Worker *worker = peel->task->worker;
    const uint32_t last = peel->task->gauge.curve.count - 1;
    Link *links = peel->links = TAKE(&worker->arena, Link, last + 1);
    Heap heap;
    if (!links || !heap_init_indexed(&heap, last, &worker->arena))
        return ZL_NO_MEMORY;
    TRY(task_bound(peel->task, &peel->bound));
    links[0].drawn = 0;
    for (uint32_t v = 1; v < last; v++) {
        links[v] = (Link){.before = v - 1, .after = v + 1};
        rate(peel, &heap, v);
    }
    for (uint32_t step = 0; heap.count > 0; step++) {
        if (worker_cancelled(worker))
            return ZL_CANCELLED;
        const uint32_t v = take_least(peel, &heap);
        const uint32_t i = links[v].before, j = links[v].after;
        order->vertex[step] = v;
        order->error[step] = links[i].drawn = peel_error(peel, v);
        links[i].after = j;
        links[j].before = i;
        if (i > 0)
            rate(peel, &heap, i);
        if (j < last)
            rate(peel, &heap, j);
    }
    return ZL_OK;
}
