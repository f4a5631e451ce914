/* The engines that look for the fewest vertices at given tolerances. */
#ifndef ENGINE_SCALES_SCALES_H
#define ENGINE_SCALES_SCALES_H

#include "engine/engine.h"

#define WEIGHTS_OPTION                                                                             \
    {                                                                                              \
        .name = "weights", .summary = "what a vertex counts at each level, fine to coarse",        \
        .kind = OPTION_PER_LEVEL, .preset = "1", .least = 0, .most = 1e6                           \
    }

/* The size limit of the engines that solve one level at a time. */
uint32_t optimal_limit(const Method *method, unsigned level_count);

#endif
