/*
 * Removes the vertex with the least key and updates the keys of its neighbours, until only the ends
 * are left. O(n log n) besides the keys.
 *
 * One heap for a long curve would miss the cache at every step. So only the keys up to a cutoff are
 * queued: in a sorted batch, whose vertices can be prefetched, and in a small heap for those whose
 * keys changed since. When both are empty the cutoff is raised. The order is the same as with one
 * heap.
 */
#include "engine/gradual/removal_queue.h"

#include "base/heap.h"
#include "base/random.h"

#include <float.h>

enum {
    FEW = 2048,   /* up to this many vertices, all are queued */
    SHARE = 4,    /* one key in this many is below the cutoff */
    SAMPLES = 64, /* keys from which the cutoff is chosen */
    BLOCK = 32,   /* consecutive vertices whose ties are broken by index */
    AHEAD = 6     /* how far ahead in the batch to prefetch */
};

typedef struct RemovalQueue {
    Removal *removal;
    HeapEntry cutoff;
    Heap heap;

    uint32_t *members; /* the vertices left when the cutoff was last raised */
    uint32_t member_count;
    Keyed *batch;
    uint32_t batch_count, next;
    bool *batched; /* for each vertex: whether its place in the batch still holds */
} RemovalQueue;

/*
 * Ties go to the shorter span, which keeps the shortcuts of a straight or stationary run balanced.
 * For keys above zero they then go to blocks of vertices in a scattered order (Fibonacci hashing):
 * taken from one end, a regular zigzag would extend one shortcut again and again, in quadratic
 * time.
 */
static HeapEntry entry_of(const VertexLink *links, uint32_t v) {
    const uint32_t span = links[v].after - links[v].before, longest = 0xfff;
    const uint32_t place = v / BLOCK * UINT32_C(2654435769);
    const uint32_t mixed = (span < longest ? span : longest) << 20 | place >> 12;
    return heap_entry(links[v].key, links[v].key > 0 ? mixed : span, v);
}

static void requeue(RemovalQueue *queue, uint32_t v, double key) {
    VertexLink *links = queue->removal->links;
    links[v].key = key;
    queue->batched[v] = false;
    const HeapEntry entry = entry_of(links, v);
    if (entry <= queue->cutoff)
        heap_set(&queue->heap, entry);
    else
        heap_remove(&queue->heap, v);
}

static void update_key(RemovalQueue *queue, uint32_t v) {
    queue->removal->links[v].error = -1;
    requeue(queue, v, queue->removal->key(queue->removal, v));
}

static HeapEntry choose_cutoff(const RemovalQueue *queue) {
    HeapEntry entries[SAMPLES];
    Heap samples = {.entries = entries};
    Random random = {queue->member_count};
    while (samples.count < SAMPLES) {
        const uint32_t v = queue->members[random_below(&random, queue->member_count)];
        heap_push(&samples, entry_of(queue->removal->links, v));
    }
    for (int below = 1; below < SAMPLES / SHARE; below++)
        heap_pop(&samples);
    return heap_top(&samples);
}

/* The batch comes in the order of its vertices, and the sort is stable. */
static zl_status sort_batch(RemovalQueue *queue, Arena *arena) {
    Keyed *batch = queue->batch;
    const VertexLink *links = queue->removal->links;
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

static zl_status raise_cutoff(RemovalQueue *queue) {
    const VertexLink *links = queue->removal->links;
    uint32_t count = 0;
    for (uint32_t k = 0; k < queue->member_count; k++) {
        const uint32_t v = queue->members[count] = queue->members[k];
        count += links[v].after != 0;
    }
    queue->member_count = count;
    queue->cutoff = count > FEW ? choose_cutoff(queue) : ~(HeapEntry)0;
    queue->batch_count = queue->next = 0;
    for (uint32_t k = 0; k < count; k++) {
        const uint32_t v = queue->members[k];
        queue->batch[queue->batch_count] = (Keyed){key_of_double(links[v].key), v};
        queue->batched[v] = entry_of(links, v) <= queue->cutoff;
        queue->batch_count += queue->batched[v];
    }
    return sort_batch(queue, &queue->removal->task->worker->arena);
}

static inline __attribute__((always_inline)) void prefetch_vertex(const RemovalQueue *queue,
                                                                  uint32_t v) {
    const Curve *curve = &queue->removal->bound.meter.curve;
    __builtin_prefetch(&queue->removal->links[v]);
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
static void advance(RemovalQueue *queue) {
    if (++queue->next + 2 * AHEAD >= queue->batch_count)
        return;
    prefetch_vertex(queue, queue->batch[queue->next + 2 * AHEAD].index);
    const VertexLink *soon = &queue->removal->links[queue->batch[queue->next + AHEAD].index];
    prefetch_vertex(queue, soon->before);
    prefetch_vertex(queue, soon->after);
}

/* Finds the vertex with the least entry and leaves it queued. One must be left. */
static zl_status find_least(RemovalQueue *queue, uint32_t *least) {
    while (queue->next < queue->batch_count && !queue->batched[queue->batch[queue->next].index])
        advance(queue);
    if (queue->next == queue->batch_count) {
        if (queue->heap.count > 0) {
            *least = heap_item(heap_top(&queue->heap));
            return ZL_OK;
        }
        TRY(raise_cutoff(queue));
    }
    *least = queue->batch[queue->next].index;
    if (queue->heap.count > 0 && heap_top(&queue->heap) < entry_of(queue->removal->links, *least))
        *least = heap_item(heap_top(&queue->heap));
    return ZL_OK;
}

static zl_status take_least(RemovalQueue *queue, uint32_t *least) {
    Removal *removal = queue->removal;
    for (;;) {
        TRY(find_least(queue, least));
        const double key = removal->links[*least].key;
        const double refined = removal->refine ? removal->refine(removal, *least, key) : key;
        if (!(refined > key))
            break;
        requeue(queue, *least, refined);
    }
    queue->batched[*least] = false;
    heap_remove(&queue->heap, *least);
    return ZL_OK;
}

static zl_status open_queue(RemovalQueue *queue, Removal *removal) {
    Arena *arena = &removal->task->worker->arena;
    const uint32_t count = removal->task->meter.curve.count;
    *queue = (RemovalQueue){.removal = removal,
                            .cutoff = count > FEW ? 0 : ~(HeapEntry)0,
                            .members = TAKE(arena, uint32_t, count),
                            .member_count = count - 2,
                            .batch = TAKE(arena, Keyed, count),
                            .batched = TAKE(arena, bool, count)};
    removal->links = TAKE(arena, VertexLink, count);
    if (!removal->links || !queue->members || !queue->batch || !queue->batched ||
        !heap_init_indexed(&queue->heap, count, arena))
        return ZL_NO_MEMORY;
    removal->links[0].drawn = 0;
    for (uint32_t v = 1; v + 1 < count; v++) {
        removal->links[v] = (VertexLink){.before = v - 1, .after = v + 1};
        queue->members[v - 1] = v;
        update_key(queue, v);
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

zl_status remove_by_key(Removal *removal, Order *order) {
    const uint32_t last = removal->task->meter.curve.count - 1;
    removal->noise = rounding_noise(&removal->task->meter.curve);
    TRY(task_bound(removal->task, &removal->bound));
    RemovalQueue queue;
    TRY(open_queue(&queue, removal));
    VertexLink *links = removal->links;
    for (uint32_t step = 0; step + 1 < last; step++) {
        uint32_t v;
        TRY(worker_cancelled(removal->task->worker) ? ZL_CANCELLED : take_least(&queue, &v));
        const uint32_t i = links[v].before, j = links[v].after;
        order->vertex[step] = v;
        order->error[step] = links[i].drawn = removal_error(removal, v);
        removal->reached = greater(removal->reached, links[v].key);
        links[v].after = 0;
        links[i].after = j;
        links[j].before = i;
        if (i > 0)
            update_key(&queue, i);
        if (j < last)
            update_key(&queue, j);
    }
    return ZL_OK;
}
