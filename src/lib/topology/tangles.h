/*
 * Two paths are tangled if they cross too often to be kept apart. Keeping them apart between their
 * crossings retains vertices of both. That is cheap for a bridge or a stray fault, but leaves GPS
 * traces of one road hardly simplified.
 */
#ifndef TOPOLOGY_TANGLES_H
#define TOPOLOGY_TANGLES_H

#include "base/map.h"
#include "geom/shapes.h"

/* Tangled paths cross at least so often, and at least once in so many vertices of the shorter. */
enum { TANGLE_CROSSINGS = 8, TANGLE_SPACING = 200 };

static inline bool crossings_tangle(const Path *a, const Path *b, uint64_t crossings) {
    return crossings >= TANGLE_CROSSINGS &&
           crossings * TANGLE_SPACING >= (a->count < b->count ? a->count : b->count);
}

/*
 * The map has a word for a path and 32 consecutive others, so that a thousand traces fit the cache.
 * A bit is cleared for a tangle, which makes MAP_NONE mean none.
 */
static inline uint64_t tangle_key(uint32_t a, uint32_t b) {
    return (uint64_t)a << 32 | b / 32;
}

static inline bool tangles_hold(const Map *tangles, uint32_t a, uint32_t b) {
    return tangles->count && !(map_get(tangles, tangle_key(a, b)) >> b % 32 & 1);
}

/* The words that were last asked for, for a loop over many paths. Zeroed, it is empty. */
enum { CACHED_TANGLE_WORDS = 128 };
typedef struct TangleCache {
    uint64_t inverted_keys[CACHED_TANGLE_WORDS];
    uint32_t words[CACHED_TANGLE_WORDS];
} TangleCache;

/* The tangles must not change while a cache is in use. */
static inline bool tangles_hold_cached(const Map *tangles, uint32_t a, uint32_t b,
                                       TangleCache *cache) {
    if (!tangles->count)
        return false;
    const uint64_t key = tangle_key(a, b);
    const uint32_t place = b / 32 % CACHED_TANGLE_WORDS;
    if (cache->inverted_keys[place] != ~key) {
        cache->inverted_keys[place] = ~key;
        cache->words[place] = map_get(tangles, key);
    }
    return !(cache->words[place] >> b % 32 & 1);
}

/* False when memory is short. */
static inline bool tangles_add(Map *tangles, uint32_t a, uint32_t b) {
    const uint32_t paths[] = {a, b};
    for (int k = 0; k < 2; k++) {
        uint32_t *word = map_at(tangles, tangle_key(paths[k], paths[!k]));
        if (!word)
            return false;
        *word &= ~(UINT32_C(1) << paths[!k] % 32);
    }
    return true;
}

#endif
