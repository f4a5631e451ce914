/*
 * One heap for a long curve would spend its time waiting for memory. So only the keys up to a bar
 * are queued: a sorted batch, whose vertices can be fetched ahead, and a small heap for those whose
 * keys changed since. When both run out the bar is raised. The order is the same as with one heap.
 */
#include "engine/gradual/removal_queue.h"

#include "base/heap.h"
#include "base/random.h"

#include <float.h>

enum {
    FEW = 2048,   /* vertices, for which there is no bar */
    SHARE = 4,    /* one key in this many is below the bar */
    SAMPLES = 64, /* keys, from which the bar is chosen */
    BLOCK = 32,   /* vertices, whose ties go in their own order */
    AHEAD = 6     /* places in the batch, by which fetching leads */
};

typedef struct Queue {
    Peel *peel;
    HeapEntry bar;
    Heap heap;

    uint32_t *members; /* the vertices that were there when the bar was last raised */
    uint32_t member_count;
    Keyed *batch;
    uint32_t batch_count, next;
    bool *batched; /* for each vertex: whether its place in the batch still holds */
} Queue;

/*
 * Ties go to the shorter span, which keeps the shortcuts of a straight or stationary run balanced.
 * Above zero they then go to blocks of vertices that the golden ratio spreads over the curve: taken
 * from one end, a regular zigzag would feed one shortcut that grows and grows, in quadratic time.
 */
static HeapEntry entry_of(const VertexLink *links, uint32_t v) {
    const uint32_t span = links[v].after - links[v].before, longest = 0xfff;
    const uint32_t place = v / BLOCK * UINT32_C(2654435769);
    const uint32_t mixed = (span < longest ? span : longest) << 20 | place >> 12;
    return heap_entry(links[v].key, links[v].key > 0 ? mixed : span, v);
}

static void requeue(Queue *queue, uint32_t v, double key) {
    VertexLink *links = queue->peel->links;
    links[v].key = key;
    queue->batched[v] = false;
    const HeapEntry entry = entry_of(links, v);
    if (entry <= queue->bar)
        heap_set(&queue->heap, entry);
    else
        heap_remove(&queue->heap, v);
}

static void rate(Queue *queue, uint32_t v) {
    queue->peel->links[v].error = -1;
    requeue(queue, v, queue->peel->key(queue->peel, v));
}

static HeapEntry choose_bar(const Queue *queue) {
    HeapEntry entries[SAMPLES];
    Heap samples = {.entries = entries};
    Random random = {queue->member_count};
    while (samples.count < SAMPLES) {
        const uint32_t v = queue->members[random_below(&random, queue->member_count)];
        heap_push(&samples, entry_of(queue->peel->links, v));
    }
    for (int below = 1; below < SAMPLES / SHARE; below++)
        heap_pop(&samples);
    return heap_top(&samples);
}

/* The batch comes in the order of its vertices, and the sort is stable. */
static zl_status sort_batch(Queue *queue, Arena *arena) {
    Keyed *batch = queue->batch;
    const VertexLink *links = queue->peel->links;
    TRY(sort_keyed(batch, queue->batch_count, arena));
    for (uint32_t first = 0, end = 1; first < queue->batch_count; first = end++) {
        while (end < queue->batch_count && batch[end].key == batch[first].key)
            end++;
        if (end - first == 1)
            continue;
        for (uint32_t k = first; k < end; k++)
            batch[k].key = heap_tie(entry_of(links, batch[k].index));
        TRY(sort_keyed(batch + first, end - first, arena));
    }
    return ZL_OK;
}

static zl_status raise_bar(Queue *queue) {
    const VertexLink *links = queue->peel->links;
    uint32_t count = 0;
    for (uint32_t k = 0; k < queue->member_count; k++) {
        const uint32_t v = queue->members[count] = queue->members[k];
        count += links[v].after != 0;
    }
    queue->member_count = count;
    queue->bar = count > FEW ? choose_bar(queue) : ~(HeapEntry)0;
    queue->batch_count = queue->next = 0;
    for (uint32_t k = 0; k < count; k++) {
        const uint32_t v = queue->members[k];
        queue->batch[queue->batch_count] = (Keyed){key_of_double(links[v].key), v};
        queue->batched[v] = entry_of(links, v) <= queue->bar;
        queue->batch_count += queue->batched[v];
    }
    return sort_batch(queue, &queue->peel->task->worker->arena);
}

static inline __attribute__((always_inline)) void fetch_vertex(const Queue *queue, uint32_t v) {
    const Curve *curve = &queue->peel->bound.gauge.curve;
    __builtin_prefetch(&queue->peel->links[v]);
    __builtin_prefetch(&queue->heap.slot[v]);
    __builtin_prefetch(&curve->x[v]);
    __builtin_prefetch(&curve->y[v]);
    if (curve->xx) {
        __builtin_prefetch(&curve->xx[v]);
        __builtin_prefetch(&curve->xy[v]);
        __builtin_prefetch(&curve->yy[v]);
    }
}

/* Moves on in the batch. First a coming vertex is fetched, and a little later its neighbours. */
static void advance(Queue *queue) {
    if (++queue->next + 2 * AHEAD >= queue->batch_count)
        return;
    fetch_vertex(queue, queue->batch[queue->next + 2 * AHEAD].index);
    const VertexLink *soon = &queue->peel->links[queue->batch[queue->next + AHEAD].index];
    fetch_vertex(queue, soon->before);
    fetch_vertex(queue, soon->after);
}

/* Finds the vertex with the least entry and leaves it queued. One must be left. */
static zl_status find_least(Queue *queue, uint32_t *least) {
    while (queue->next < queue->batch_count && !queue->batched[queue->batch[queue->next].index])
        advance(queue);
    if (queue->next == queue->batch_count) {
        if (queue->heap.count > 0) {
            *least = heap_item(heap_top(&queue->heap));
            return ZL_OK;
        }
        TRY(raise_bar(queue));
    }
    *least = queue->batch[queue->next].index;
    if (queue->heap.count > 0 && heap_top(&queue->heap) < entry_of(queue->peel->links, *least))
        *least = heap_item(heap_top(&queue->heap));
    return ZL_OK;
}

static zl_status take_least(Queue *queue, uint32_t *least) {
    Peel *peel = queue->peel;
    for (;;) {
        TRY(find_least(queue, least));
        const double key = peel->links[*least].key;
        const double refined = peel->refine ? peel->refine(peel, *least, key) : key;
        if (!(refined > key))
            break;
        requeue(queue, *least, refined);
    }
    queue->batched[*least] = false;
    heap_remove(&queue->heap, *least);
    return ZL_OK;
}

static zl_status open_queue(Queue *queue, Peel *peel) {
    Arena *arena = &peel->task->worker->arena;
    const uint32_t count = peel->task->gauge.curve.count;
    *queue = (Queue){.peel = peel,
                     .bar = count > FEW ? 0 : ~(HeapEntry)0,
                     .members = TAKE(arena, uint32_t, count),
                     .member_count = count - 2,
                     .batch = TAKE(arena, Keyed, count),
                     .batched = TAKE(arena, bool, count)};
    peel->links = TAKE(arena, VertexLink, count);
    if (!peel->links || !queue->members || !queue->batch || !queue->batched ||
        !heap_init_indexed(&queue->heap, count, arena))
        return ZL_NO_MEMORY;
    peel->links[0].drawn = 0;
    for (uint32_t v = 1; v + 1 < count; v++) {
        peel->links[v] = (VertexLink){.before = v - 1, .after = v + 1};
        queue->members[v - 1] = v;
        rate(queue, v);
    }
    return ZL_OK;
}

/* A few units in the last place of the largest coordinate. */
static double rounding_noise(const Curve *curve) {
    double largest = 0;
    for (uint32_t v = 0; v < curve->count; v++)
        largest = greater(largest, fabs(curve->x[v]) + fabs(curve->y[v]));
    return 2 * DBL_EPSILON * largest;
}

zl_status peel_run(Peel *peel, Order *order) {
    const uint32_t last = peel->task->gauge.curve.count - 1;
    peel->noise = rounding_noise(&peel->task->gauge.curve);
    TRY(task_bound(peel->task, &peel->bound));
    Queue queue;
    TRY(open_queue(&queue, peel));
    VertexLink *links = peel->links;
    for (uint32_t step = 0; step + 1 < last; step++) {
        uint32_t v;
        TRY(worker_cancelled(peel->task->worker) ? ZL_CANCELLED : take_least(&queue, &v));
        const uint32_t i = links[v].before, j = links[v].after;
        order->vertex[step] = v;
        order->error[step] = links[i].drawn = peel_error(peel, v);
        peel->reached = greater(peel->reached, links[v].key);
        links[v].after = 0;
        links[i].after = j;
        links[j].before = i;
        if (i > 0)
            rate(&queue, i);
        if (j < last)
            rate(&queue, j);
    }
    return ZL_OK;
}
