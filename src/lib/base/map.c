/* Open addressing with linear probing. The table doubles when it is two thirds full. */
#include "base/map.h"

#include "base/memory.h"
#include "base/random.h"

static MapEntry *probe(const Map *map, uint64_t key) {
    size_t at = scramble(key) & (map->capacity - 1);
    while (map->entries[at].taken && map->entries[at].key != key)
        at = (at + 1) & (map->capacity - 1);
    return &map->entries[at];
}

static bool grow(Map *map) {
    Map larger = {.count = map->count, .capacity = map->capacity ? 2 * map->capacity : 64};
    larger.entries = NEW_ZEROED(MapEntry, larger.capacity);
    if (!larger.entries)
        return false;
    for (size_t i = 0; i < map->capacity; i++)
        if (map->entries[i].taken)
            *probe(&larger, map->entries[i].key) = map->entries[i];
    free(map->entries);
    *map = larger;
    return true;
}

uint32_t map_get(const Map *map, uint64_t key) {
    const MapEntry *entry = map->count ? probe(map, key) : NULL;
    return entry && entry->taken ? entry->value : MAP_NONE;
}

uint32_t *map_at(Map *map, uint64_t key) {
    if (3 * map->count >= 2 * map->capacity && !grow(map))
        return NULL;
    MapEntry *entry = probe(map, key);
    if (!entry->taken) {
        *entry = (MapEntry){key, MAP_NONE, 1};
        map->count++;
    }
    return &entry->value;
}
