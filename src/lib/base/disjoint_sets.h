/* Union-find over an array in which each item starts as its own parent. */
#ifndef BASE_DISJOINT_SETS_H
#define BASE_DISJOINT_SETS_H

#include <stdint.h>

/* The lowest item of the set that this one is in. */
static inline uint32_t set_of(uint32_t *parent, uint32_t item) {
    while (parent[item] != item)
        item = parent[item] = parent[parent[item]];
    return item;
}

static inline void sets_join(uint32_t *parent, uint32_t first, uint32_t second) {
    const uint32_t a = set_of(parent, first), b = set_of(parent, second);
    parent[a > b ? a : b] = a < b ? a : b;
}

#endif
