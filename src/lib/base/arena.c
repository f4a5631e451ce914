/*
 * A stack allocator over a list of large blocks. Under AddressSanitizer all that is not in use is
 * poisoned, so an overrun is caught as with malloc().
 */
#include "base/arena.h"

#include "base/memory.h"

#include <stdint.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { GAP = 1 };
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
enum { GAP = 0 };
#endif

enum { ALIGNMENT = 64, SMALLEST_BLOCK = 1 << 18 };

struct ArenaBlock {
    ArenaBlock *next;
    size_t size;
    char *data;
};

/* Spare blocks that are too small are freed, so that the arena holds no more than its peak use. */
static ArenaBlock *find_block(Arena *arena, size_t bytes) {
    while (arena->spare) {
        ArenaBlock *block = arena->spare;
        arena->spare = block->next;
        if (block->size >= bytes)
            return block;
        free(block);
    }
    const size_t size = bytes < SMALLEST_BLOCK ? SMALLEST_BLOCK : bytes;
    ArenaBlock *block = memory_take(sizeof *block + ALIGNMENT + size, 1);
    if (!block)
        return NULL;
    block->size = size;
    block->data = (char *)(block + 1) + (-(uintptr_t)(block + 1) & (ALIGNMENT - 1));
    ASAN_POISON_MEMORY_REGION(block->data, size);
    return block;
}

void *arena_take(Arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2)
        return NULL;
    const size_t padded = (bytes + GAP + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
    if (!arena->block || arena->block->size - arena->used < padded) {
        ArenaBlock *block = find_block(arena, padded);
        if (!block)
            return NULL;
        block->next = arena->block;
        arena->block = block;
        arena->used = 0;
    }
    char *start = arena->block->data + arena->used;
    arena->used += padded;
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    return start;
}

void arena_release(Arena *arena, ArenaMark mark) {
    while (arena->block != mark.block) {
        ArenaBlock *block = arena->block;
        ASAN_POISON_MEMORY_REGION(block->data, block->size);
        arena->block = block->next;
        arena->used = arena->block ? arena->block->size : 0;
        block->next = arena->spare;
        arena->spare = block;
    }
    if (arena->block)
        ASAN_POISON_MEMORY_REGION(arena->block->data + mark.used, arena->used - mark.used);
    arena->used = mark.used;
}

void arena_trim(Arena *arena) {
    while (arena->spare) {
        ArenaBlock *block = arena->spare;
        arena->spare = block->next;
        free(block);
    }
}

void arena_finish(Arena *arena) {
    arena_release(arena, (ArenaMark){0});
    arena_trim(arena);
}
