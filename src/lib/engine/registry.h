/* The table of engines. */
#ifndef ENGINE_REGISTRY_H
#define ENGINE_REGISTRY_H

#include "engine/engine.h"

/* NULL past the last one. */
const Engine *engine_at(size_t index);

/* NULL if there is none of that name. */
const Engine *engine_find(const char *name);

#endif
