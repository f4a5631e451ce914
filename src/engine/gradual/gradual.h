/* The engines that give a removal order. */
#ifndef ENGINE_GRADUAL_GRADUAL_H
#define ENGINE_GRADUAL_GRADUAL_H

#include "engine/engine.h"

extern const Engine greedy_engine;
extern const Engine dp_engine, vw_engine, vw_weighted_engine;

#endif
