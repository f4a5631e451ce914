/* The solver's step for vertices that move: smoothing, and keeping areas. */
#ifndef SOLVE_RESHAPE_LEVELS_H
#define SOLVE_RESHAPE_LEVELS_H

#include "solve/levels.h"

/* Replaces the stored results of these levels with reshaped ones, if the plan asks for that. */
zl_status reshape_levels(const LevelSet *level_set, const LevelTargets *targets);

#endif
