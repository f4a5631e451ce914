/* Scratch memory that a thread reuses from arc to arc: taken in any amount, released as a stack. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include <stddef.h>

typedef struct ArenaBlock ArenaBlock;

/* Starts zeroed. */
typedef struct Arena {
    ArenaBlock *block; /* the one in use; it links to the earlier ones */
    ArenaBlock *spare; /* released, kept for reuse */
    size_t used;
} Arena;

typedef struct ArenaMark {
    ArenaBlock *block;
    size_t used;
} ArenaMark;

/* Uninitialized and aligned to 64 bytes; NULL when memory is short. */
void *arena_take(Arena *arena, size_t count, size_t size);
#define TAKE(arena, Type, count) ((Type *)arena_take(arena, count, sizeof(Type)))

static inline ArenaMark arena_mark(const Arena *arena) {
    return (ArenaMark){arena->block, arena->used};
}

/* Gives back all that was taken since the mark. */
void arena_release(Arena *arena, ArenaMark mark);

/* Returns the released blocks to the system. */
void arena_trim(Arena *arena);

void arena_finish(Arena *arena);

#endif
