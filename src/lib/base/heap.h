/*
 * A priority queue of numbered items. The least key comes first, then the least `tie`, then the
 * least item, so the order never depends on how the heap was filled. Negate keys for the greatest.
 */
#ifndef BASE_HEAP_H
#define BASE_HEAP_H

#include "base/arena.h"
#include "base/sort.h"

#include <stdbool.h>

/* Key, tie and item as one number, which compares without a branch. */
__extension__ typedef unsigned __int128 HeapEntry;

enum { HEAP_ARITY = 4 };
#define HEAP_ABSENT UINT32_MAX

/* A zeroed Heap whose `entries` have room for every push is valid too. */
typedef struct Heap {
    HeapEntry *entries;
    uint32_t *slot; /* where each item is, or HEAP_ABSENT; NULL unless indexed */
    uint32_t count;
} Heap;

/* The key is not NaN. */
static inline HeapEntry heap_entry(double key, uint32_t tie, uint32_t item) {
    return (HeapEntry)key_of_double(key) << 64 | (uint64_t)tie << 32 | item;
}

static inline uint32_t heap_item(HeapEntry entry) {
    return (uint32_t)entry;
}

static inline uint32_t heap_tie(HeapEntry entry) {
    return (uint32_t)(entry >> 32);
}

static inline double heap_key(HeapEntry entry) {
    const uint64_t key = (uint64_t)(entry >> 64);
    const uint64_t bits = key >> 63 ? key ^ (UINT64_C(1) << 63) : ~key;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Room for `capacity` entries, whose items may be anything. False when memory is short. */
static inline bool heap_init(Heap *heap, uint32_t capacity, Arena *arena) {
    /* The offset puts the children of an entry in one cache line. */
    HeapEntry *entries = TAKE(arena, HeapEntry, (size_t)capacity + HEAP_ARITY - 1);
    *heap = (Heap){.entries = entries ? entries + HEAP_ARITY - 1 : NULL};
    return entries;
}

/* Each item is below `capacity` and in the heap at most once, and can be changed or removed. */
static inline bool heap_init_indexed(Heap *heap, uint32_t capacity, Arena *arena) {
    if (!heap_init(heap, capacity, arena))
        return false;
    heap->slot = TAKE(arena, uint32_t, capacity);
    if (heap->slot)
        memset(heap->slot, 0xff, capacity * sizeof *heap->slot);
    return heap->slot;
}

static inline void heap_store(Heap *heap, size_t at, HeapEntry entry) {
    heap->entries[at] = entry;
    if (heap->slot)
        heap->slot[heap_item(entry)] = (uint32_t)at;
}

static inline void heap_sift_up(Heap *heap, size_t at, HeapEntry entry) {
    while (at > 0 && entry < heap->entries[(at - 1) / HEAP_ARITY]) {
        heap_store(heap, at, heap->entries[(at - 1) / HEAP_ARITY]);
        at = (at - 1) / HEAP_ARITY;
    }
    heap_store(heap, at, entry);
}

static inline void heap_sift_down(Heap *heap, size_t at, HeapEntry entry) {
    const HeapEntry *entries = heap->entries;
    const size_t count = heap->count;
    for (size_t first; (first = at * HEAP_ARITY + 1) < count;) {
        size_t least = first;
        if (first + HEAP_ARITY <= count) {
            const size_t a = first + (entries[first + 1] < entries[first]);
            const size_t b = first + 2 + (entries[first + 3] < entries[first + 2]);
            least = a + ((b - a) & -(size_t)(entries[b] < entries[a]));
        } else {
            for (size_t child = first + 1; child < count; child++)
                least += (child - least) & -(size_t)(entries[child] < entries[least]);
        }
        if (entry <= entries[least])
            break;
        heap_store(heap, at, entries[least]);
        at = least;
    }
    heap_store(heap, at, entry);
}

static inline void heap_replace(Heap *heap, size_t at, HeapEntry entry) {
    if (entry < heap->entries[at])
        heap_sift_up(heap, at, entry);
    else
        heap_sift_down(heap, at, entry);
}

static inline void heap_push(Heap *heap, HeapEntry entry) {
    heap_sift_up(heap, heap->count++, entry);
}

/* Both need a heap that is not empty. */
static inline HeapEntry heap_top(const Heap *heap) {
    return heap->entries[0];
}

static inline HeapEntry heap_pop(Heap *heap) {
    const HeapEntry top = heap->entries[0];
    if (--heap->count > 0)
        heap_sift_down(heap, 0, heap->entries[heap->count]);
    if (heap->slot)
        heap->slot[heap_item(top)] = HEAP_ABSENT;
    return top;
}

/* The rest is for an indexed heap. */

static inline bool heap_holds(const Heap *heap, uint32_t item) {
    return heap->slot[item] != HEAP_ABSENT;
}

/* Adds the entry, or puts it in the place of its item's earlier one. */
static inline void heap_set(Heap *heap, HeapEntry entry) {
    if (heap_holds(heap, heap_item(entry)))
        heap_replace(heap, heap->slot[heap_item(entry)], entry);
    else
        heap_push(heap, entry);
}

/* Does nothing if the item is absent. */
static inline void heap_remove(Heap *heap, uint32_t item) {
    const uint32_t at = heap->slot[item];
    if (at == HEAP_ABSENT)
        return;
    heap->slot[item] = HEAP_ABSENT;
    if (at < --heap->count)
        heap_replace(heap, at, heap->entries[heap->count]);
}

#endif
