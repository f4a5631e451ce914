#include "base/memory.h"

#include <stdint.h>
#include <string.h>

static bool fits(size_t count, size_t size) {
    return count <= PTRDIFF_MAX / size;
}

void *memory_take(size_t count, size_t size) {
    return fits(count, size) ? malloc(count ? count * size : 1) : NULL;
}

void *memory_take_zeroed(size_t count, size_t size) {
    return fits(count, size) ? calloc(count ? count : 1, size) : NULL;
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
    items = realloc(items, next * size);
    if (!items)
        return false;
    memcpy(array, &items, sizeof items);
    *capacity = next;
    return true;
}
