/* Lists every vertex of a range as a candidate. */
#include "engine/scales/level.h"

#include <assert.h>

zl_status candidates_all(uint32_t first, uint32_t last, Arena *arena, Candidates *candidates) {
    assert(first < last);
    const uint32_t count = last - first + 1;
    uint32_t *vertex = TAKE(arena, uint32_t, count);
    if (!vertex)
        return ZL_NO_MEMORY;
    for (uint32_t c = 0; c < count; c++)
        vertex[c] = first + c;
    *candidates = (Candidates){.vertex = vertex, .count = count};
    return ZL_OK;
}
