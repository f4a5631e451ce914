#include "base/sort.h"

#include "base/memory.h"

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS, FEW = 48, MANY = 1 << 14 };

static void insertion_sort(Keyed *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        const Keyed item = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1].key > item.key; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

/* Splits on the highest bits in which the keys differ; false if there are none. */
static bool split(Keyed *items, Keyed *spare, size_t count, size_t *starts) {
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= items[i].key ^ items[0].key;
    if (!differing)
        return false;
    const int width = 64 - __builtin_clzll(differing);
    const int shift = width > DIGIT_BITS ? width - DIGIT_BITS : 0;
    memset(starts, 0, (DIGITS + 2) * sizeof *starts);
    for (size_t i = 0; i < count; i++)
        starts[(items[i].key >> shift) % DIGITS + 2]++;
    for (int digit = 2; digit <= DIGITS; digit++)
        starts[digit] += starts[digit - 1];
    for (size_t i = 0; i < count; i++)
        spare[starts[(items[i].key >> shift) % DIGITS + 1]++] = items[i];
    memcpy(items, spare, count * sizeof *items);
    return true;
}

/* At most eight calls deep. */
static void sort_range(Keyed *items, Keyed *spare, size_t count) {
    size_t starts[DIGITS + 2];
    if (count <= FEW)
        insertion_sort(items, count);
    else if (split(items, spare, count, starts))
        for (int digit = 0; digit < DIGITS; digit++)
            if (starts[digit + 1] - starts[digit] > 1)
                sort_range(items + starts[digit], spare, starts[digit + 1] - starts[digit]);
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

typedef struct Buckets {
    Keyed *items, *spare;
    size_t starts[DIGITS + 2];
} Buckets;

static zl_status sort_bucket(void *context, size_t digit, size_t next, Worker *worker) {
    (void)worker;
    const Buckets *buckets = context;
    const size_t first = buckets->starts[digit];
    sort_range(buckets->items + first, buckets->spare + first, buckets->starts[next] - first);
    return ZL_OK;
}

zl_status sort_keyed_together(Keyed *items, size_t count, Worker *worker) {
    if (count < MANY)
        return sort_keyed(items, count, &worker->arena);
    Buckets buckets = {.items = items, .spare = NEW(Keyed, count)};
    zl_status status = buckets.spare ? ZL_OK : ZL_NO_MEMORY;
    if (buckets.spare && split(items, buckets.spare, count, buckets.starts))
        status = parallel_for(worker, DIGITS, 1, sort_bucket, &buckets);
    free(buckets.spare);
    return status;
}
