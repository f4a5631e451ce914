/*
 * A most-significant-digit radix sort that skips the bits in which all keys agree and finishes
 * small buckets by insertion. O(n), in at most eight passes.
 */
#include "base/sort.h"

#include "base/memory.h"

enum {
    DIGIT_BITS = 8,
    DIGITS = 1 << DIGIT_BITS,
    INSERTION_LIMIT = 48,
    PARALLEL_LIMIT = 1 << 14,
    STRIPES = 8
};

static void insertion_sort(Keyed *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        const Keyed item = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1].key > item.key; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

static uint64_t differing_bits(const Keyed *items, size_t count) {
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= items[i].key ^ items[0].key;
    return differing;
}

/* The shift of the digit that starts at the highest of these bits. */
static int shift_for(uint64_t bits) {
    const int width = 64 - __builtin_clzll(bits);
    return width > DIGIT_BITS ? width - DIGIT_BITS : 0;
}

/* Splits on the highest bits in which the keys differ; at most eight calls deep. */
static void sort_range(Keyed *items, Keyed *spare, size_t count) {
    if (count <= INSERTION_LIMIT) {
        insertion_sort(items, count);
        return;
    }
    const uint64_t differing = differing_bits(items, count);
    if (!differing)
        return;
    const int shift = shift_for(differing);
    size_t next[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        next[(items[i].key >> shift) % DIGITS + 1]++;
    for (int digit = 1; digit < DIGITS; digit++)
        next[digit] += next[digit - 1];
    for (size_t i = 0; i < count; i++)
        spare[next[(items[i].key >> shift) % DIGITS]++] = items[i];
    memcpy(items, spare, count * sizeof *items);
    size_t start = 0;
    for (int digit = 0; digit < DIGITS; start = next[digit++])
        if (next[digit] - start > 1)
            sort_range(items + start, spare, next[digit] - start);
}

zl_status sort_keyed(Keyed *items, size_t count, Arena *scratch) {
    const ArenaMark mark = arena_mark(scratch);
    Keyed *spare = TAKE(scratch, Keyed, count);
    if (!spare)
        return ZL_NO_MEMORY;
    sort_range(items, spare, count);
    arena_release(scratch, mark);
    return ZL_OK;
}

/*
 * For the parallel sort. The items are cut into stripes, and each stripe is distributed into its
 * own part of every bucket. The buckets are then sorted independently.
 */
typedef struct Buckets {
    Keyed *items, *spare;
    size_t stripe;
    int shift;
    size_t next[STRIPES][DIGITS], starts[DIGITS + 1];
} Buckets;

static zl_status count_stripe(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    Buckets *buckets = context;
    size_t *next = buckets->next[first / buckets->stripe];
    for (size_t i = first; i < end; i++)
        next[(buckets->items[i].key >> buckets->shift) % DIGITS]++;
    memcpy(buckets->spare + first, buckets->items + first, (end - first) * sizeof(Keyed));
    return ZL_OK;
}

static zl_status distribute_stripe(void *context, size_t first, size_t end, Worker *worker) {
    (void)worker;
    Buckets *buckets = context;
    size_t *next = buckets->next[first / buckets->stripe];
    for (size_t i = first; i < end; i++)
        buckets->items[next[(buckets->spare[i].key >> buckets->shift) % DIGITS]++] =
            buckets->spare[i];
    return ZL_OK;
}

static zl_status sort_bucket(void *context, size_t digit, size_t next, Worker *worker) {
    (void)worker;
    const Buckets *buckets = context;
    const size_t first = buckets->starts[digit];
    sort_range(buckets->items + first, buckets->spare + first, buckets->starts[next] - first);
    return ZL_OK;
}

static zl_status sort_buckets(Buckets *buckets, size_t count, Worker *worker) {
    TRY(parallel_for(worker, count, buckets->stripe, count_stripe, buckets));
    size_t at = 0;
    for (int digit = 0; digit < DIGITS; buckets->starts[++digit] = at)
        for (int stripe = 0; stripe < STRIPES; stripe++) {
            const size_t size = buckets->next[stripe][digit];
            buckets->next[stripe][digit] = at;
            at += size;
        }
    TRY(parallel_for(worker, count, buckets->stripe, distribute_stripe, buckets));
    return parallel_for(worker, DIGITS, 1, sort_bucket, buckets);
}

zl_status sort_keyed_parallel(Keyed *items, size_t count, Worker *worker) {
    if (count < PARALLEL_LIMIT)
        return sort_keyed(items, count, &worker->arena);
    Buckets buckets = {.items = items,
                       .spare = NEW(Keyed, count),
                       .stripe = count / STRIPES + 1,
                       .shift = shift_for(differing_bits(items, count) | 1)};
    const zl_status status = buckets.spare ? sort_buckets(&buckets, count, worker) : ZL_NO_MEMORY;
    free(buckets.spare);
    return status;
}
