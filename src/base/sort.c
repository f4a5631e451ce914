#include "base/sort.h"

enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS, FEW = 48 };

static void insertion_sort(Keyed *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        const Keyed item = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1].key > item.key; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
}

/* Splits on the highest bits in which the keys differ; at most eight calls deep. */
static void sort_range(Keyed *items, Keyed *spare, size_t count) {
    if (count <= FEW) {
        insertion_sort(items, count);
        return;
    }
    uint64_t differing = 0;
    for (size_t i = 1; i < count; i++)
        differing |= items[i].key ^ items[0].key;
    if (!differing)
        return;
    const int width = 64 - __builtin_clzll(differing);
    const int shift = width > DIGIT_BITS ? width - DIGIT_BITS : 0;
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
