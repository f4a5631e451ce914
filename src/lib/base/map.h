/* A hash table from 64-bit keys to 32-bit values. */
#ifndef BASE_MAP_H
#define BASE_MAP_H

#include <stddef.h>
#include <stdint.h>

#define MAP_NONE UINT32_MAX

typedef struct MapEntry {
    uint64_t key;
    uint32_t value, taken;
} MapEntry;

/* Starts zeroed and ends with free(map.entries). */
typedef struct Map {
    MapEntry *entries;
    size_t count, capacity;
} Map;

/* The same key for (a, b) and (b, a). */
static inline uint64_t pair_key(uint32_t a, uint32_t b) {
    return a < b ? (uint64_t)a << 32 | b : (uint64_t)b << 32 | a;
}

/* MAP_NONE if the key is not there. */
uint32_t map_get(const Map *map, uint64_t key);

/* The key's value, which is MAP_NONE at first; valid until the next call. NULL without memory. */
uint32_t *map_at(Map *map, uint64_t key);

#endif
