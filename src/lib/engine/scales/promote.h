/* Lets a coarser level keep the few vertices of the finer one that bring it much closer. */
#ifndef ENGINE_SCALES_PROMOTE_H
#define ENGINE_SCALES_PROMOTE_H

#include "engine/scales/nested_dp.h"

/* For solved levels between two vertices that all of them keep. */
zl_status promote_vertices(const NestedProblem *problem, uint32_t first, uint32_t last,
                           Arena *arena, uint8_t *depth);

#endif
