/* A set of nested levels, from what the engine chose to what is written. */
#ifndef SOLVE_LEVELS_H
#define SOLVE_LEVELS_H

#include "solve/arc_runner.h"

/*
 * Some of the plan's levels, and a tolerance for each group and level. A group is what a budget is
 * set for: a layer or a feature. With tolerances given, everything is one group.
 */
typedef struct LevelTargets {
    unsigned first_level, level_count;
    uint32_t group_count;
    double *tolerances; /* one group's after another's, fine to coarse */
} LevelTargets;

/* The features of a group run from its first to the next group's first. */
uint32_t group_start(const ArcContext *arc_context, uint32_t group);

/* Starts zeroed, and must not be moved. A depth is the number of levels that keep something. */
typedef struct LevelSet {
    ArcContext *arc_context; /* the one that it was made on: the solver's, or `dense` */
    unsigned level_count;
    uint8_t *slots, *depth; /* depths for each slot, and for each vertex */
    uint8_t *path_depth;    /* for each path, if the plan drops small ones */
    Tolerances tolerances;
    double *by_arc;
    bool shapes_rings; /* it follows the rule of ring_shape.h */

    /* Under an engine that resamples, the layers with its new vertices added. */
    LayerSet dense_set;
    ArcContext dense;
    uint64_t *lower_bounds; /* for each layer */
} LevelSet;

void level_set_finish(LevelSet *level_set);

/* Runs the engine and the guard. What the level set held before is dropped. */
zl_status level_set_solve(LevelSet *level_set, ArcContext *arc_context,
                          const LevelTargets *targets);

/* The steps of that, for other ways to make levels. First the arcs' tolerances and path depths. */
zl_status level_set_begin(LevelSet *level_set, ArcContext *arc_context,
                          const LevelTargets *targets);
/* Copies `depth` to the inner `slots`, each taking the least depth of its twins, or the most. */
void level_set_gather(LevelSet *level_set, bool most);
/* Raises `slots` until each arc has the fewest vertices that it must keep. */
zl_status level_set_keep_minimum(LevelSet *level_set);
/* Guards `slots` within these tolerances and spreads them to `depth`. */
zl_status level_set_guard(LevelSet *level_set, const Tolerances *tolerances);
/* Takes the paths out of the levels that drop them. */
void level_set_drop_paths(LevelSet *level_set);

/* For an engine that places vertices anywhere on the curve, and one level. See densify.c. */
zl_status level_set_resample(LevelSet *level_set, ArcContext *arc_context,
                             const LevelTargets *targets);

#endif
