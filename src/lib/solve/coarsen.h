/* One more level, nested in a finer one that was made before, perhaps on other arcs. */
#ifndef SOLVE_COARSEN_H
#define SOLVE_COARSEN_H

#include "solve/levels.h"

/* A level that is sound, is within its tolerance, and has every node of the present arcs. */
typedef struct FinerLevel {
    const uint8_t *has; /* for each id */
    double tolerance;
} FinerLevel;

/* As level_set_solve() for one level and one group, but it keeps only vertices of `finer`. */
zl_status level_set_coarsen(LevelSet *level_set, ArcContext *arc_context,
                            const LevelTargets *targets, FinerLevel finer);

#endif
