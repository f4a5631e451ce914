#include "base/memory.h"

#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Touching a page for the first time can cost more than all the work that is then done in it. */
enum { HUGE_PAGE = 2 << 20, BLOCK_HEADER = 64 };

static bool fits(size_t count, size_t size) {
    return count <= PTRDIFF_MAX / size;
}

/* With malloc's header a large block fills whole huge pages, so that the system aligns it. */
static size_t block_size(size_t bytes) {
    if (bytes < HUGE_PAGE)
        return bytes ? bytes : 1;
    return (bytes + BLOCK_HEADER + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE - BLOCK_HEADER;
}

/* Only advice. It covers all of the block's pages, or realloc() could not move them as one. */
static void *in_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    if (block && bytes >= HUGE_PAGE) {
        const size_t before = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
        madvise((char *)block - before, before + bytes, MADV_HUGEPAGE);
    }
#else
    (void)bytes;
#endif
    return block;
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
