/* From a finished level set to the solution's levels, with their counts and measured errors. */
#ifndef SOLVE_RESULT_H
#define SOLVE_RESULT_H

#include "solve/levels.h"

/* The solution takes the level set's depths. */
zl_status store_levels(LevelSet *level_set, const LevelTargets *targets);

#endif
