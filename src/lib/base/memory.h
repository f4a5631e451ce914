/* Allocation with checked sizes. Release it with free(), unless it is in an Owned. */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdlib.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* NULL only when memory is short, also for a count of zero. */
void *memory_take(size_t count, size_t size);
void *memory_take_zeroed(size_t count, size_t size);

#define NEW(Type, count) ((Type *)memory_take(count, sizeof(Type)))
#define NEW_ZEROED(Type, count) ((Type *)memory_take_zeroed(count, sizeof(Type)))

/* Grows the array whose pointer is at `array` to `needed` items or more. On failure it stays. */
bool memory_grow(void *array, size_t *capacity, size_t needed, size_t size);

/* A growing array. It starts zeroed and ends with free(list.items). */
#define LIST(Type)                                                                                 \
    struct {                                                                                       \
        Type *items; /* NOLINT(bugprone-macro-parentheses): a type */                              \
        size_t count, capacity;                                                                    \
    }

/* Both are false when memory is short. */
#define LIST_RESERVE(list, needed)                                                                 \
    ((needed) <= (list)->capacity ||                                                               \
     memory_grow(&(list)->items, &(list)->capacity, needed, sizeof(__typeof__(*(list)->items))))
#define LIST_PUSH(list, ...)                                                                       \
    (LIST_RESERVE(list, (list)->count + 1) &&                                                      \
     ((list)->items[(list)->count] = (__VA_ARGS__), ++(list)->count))

/* Puts `added` items at `start` of such an array, after zeros if it is shorter than that. */
bool memory_place(void *array, size_t *count, size_t *capacity, size_t start, const void *items,
                  size_t added, size_t size);

/* Both copy the list `more`, and are false when memory is short. */
#define LIST_PLACE(list, start, more)                                                              \
    memory_place(&(list)->items, &(list)->count, &(list)->capacity, start, (more)->items,          \
                 (more)->count, sizeof *(list)->items)
#define LIST_APPEND(list, more) LIST_PLACE(list, (list)->count, more)

/* Blocks of memory that are freed together, by owned_finish(). It starts zeroed. */
typedef LIST(void *) Owned;

/* Adds a zeroed block; NULL when memory is short. */
void *owned_take(Owned *owned, size_t count, size_t size);
#define OWN(owned, Type, count) ((Type *)owned_take(owned, count, sizeof(Type)))

/* The same for an optional array: NULL if not wanted. Clears `fine` when memory is short. */
void *own_if(bool wanted, Owned *owned, size_t count, size_t size, bool *fine);

/* Moves all blocks of `from`. If memory is short they stay there, and it is false. */
bool owned_move(Owned *to, Owned *from);

void owned_finish(Owned *owned);

#endif
