/* Rules out shortcuts under the `area` measure in O(1) each. */
#ifndef ENGINE_SCALES_SHOELACE_H
#define ENGINE_SCALES_SHOELACE_H

#include "engine/scales/level.h"

typedef struct Shoelace Shoelace;

/* One for each of the level's nodes; NULL when memory is short. */
const Shoelace *shoelace_open(const Level *level, Arena *arena);

/* Bit s: whether the shortcut from base + s to the node may be within the tolerance. */
uint64_t shoelace_filter(const Shoelace *sums, uint32_t base, uint32_t node);

#endif
