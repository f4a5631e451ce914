/* Checks sizes for overflow, and rounds large blocks up to whole huge pages. */
#include "base/memory.h"

#include "base/pages.h"

#include <stdint.h>
#include <string.h>

enum { BLOCK_HEADER = 64 };

static bool fits(size_t count, size_t size) {
    return count <= PTRDIFF_MAX / size;
}

/* With malloc's header a large block fills whole huge pages, so that the system aligns it. */
static size_t block_size(size_t bytes) {
    if (bytes < HUGE_PAGE)
        return bytes ? bytes : 1;
    return (bytes + BLOCK_HEADER + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE - BLOCK_HEADER;
}

void *memory_take(size_t count, size_t size) {
    const size_t bytes = block_size(count * size);
    return fits(count, size) ? in_huge_pages(malloc(bytes), bytes) : NULL;
}

void *memory_take_zeroed(size_t count, size_t size) {
    const size_t bytes = block_size(count * size);
    return fits(count, size) ? in_huge_pages(calloc(bytes, 1), bytes) : NULL;
}

bool memory_grow(void *array, size_t *capacity, size_t needed, size_t size) {
    if (needed <= *capacity)
        return true;
    size_t next = *capacity + *capacity / 2 + 8;
    if (next < needed)
        next = needed;
    if (!fits(next, size))
        return false;
    void *items;
    memcpy(&items, array, sizeof items);
    const size_t bytes = block_size(next * size);
    items = in_huge_pages(realloc(items, bytes), bytes);
    if (!items)
        return false;
    memcpy(array, &items, sizeof items);
    *capacity = bytes / size;
    return true;
}

void *owned_take(Owned *owned, size_t count, size_t size) {
    void *memory = memory_take_zeroed(count, size);
    if (memory && !LIST_PUSH(owned, memory)) {
        free(memory);
        return NULL;
    }
    return memory;
}

bool owned_move(Owned *to, Owned *from) {
    if (!LIST_APPEND(to, from))
        return false;
    from->count = 0;
    return true;
}

void owned_finish(Owned *owned) {
    for (size_t k = 0; k < owned->count; k++)
        free(owned->items[k]);
    free(owned->items);
    *owned = (Owned){0};
}

void *own_if(bool wanted, Owned *owned, size_t count, size_t size, bool *fine) {
    void *memory = wanted ? owned_take(owned, count, size) : NULL;
    *fine &= memory || !wanted;
    return memory;
}

bool memory_place(void *array, size_t *count, size_t *capacity, size_t start, const void *items,
                  size_t added, size_t size) {
    if (start + added == 0)
        return true;
    if (!memory_grow(array, capacity, start + added, size))
        return false;
    char *bytes;
    memcpy(&bytes, array, sizeof bytes);
    memset(bytes + *count * size, 0, (start - *count) * size);
    if (added)
        memcpy(bytes + start * size, items, added * size);
    *count = start + added;
    return true;
}
