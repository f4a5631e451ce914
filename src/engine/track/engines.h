/* The engines of Chen, Xu and Fränti's multiresolution paper. */
#ifndef ENGINE_TRACK_ENGINES_H
#define ENGINE_TRACK_ENGINES_H

#include "engine/engine.h"

extern const Engine near_optimal_engine, mrpa_engine;

#endif
