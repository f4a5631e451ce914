/* The engines that give a removal order. */
#ifndef ENGINE_GRADUAL_GRADUAL_H
#define ENGINE_GRADUAL_GRADUAL_H

#include "engine/run.h"

/* The vertices from `first` to `last`, and the shortcut between those two. */
typedef struct Shortcut {
    uint32_t first, last;
} Shortcut;

#endif
