/* A set of nested levels, from what the engine chose to what is written. */
#ifndef SOLVE_LEVELS_H
#define SOLVE_LEVELS_H

#include "solve/arc_runner.h"

/*
 * Some of the plan's levels, and a tolerance for each group and level. A group is what a budget is
 * set for: a sheet or a feature. With tolerances given, everything is one group.
 */
typedef struct LevelTargets {
    unsigned first_level, level_count;
    uint32_t group_count;
    double *tolerances; /* one group's after another's, fine to coarse */
} LevelTargets;

/* The features of a group run from its first to the next group's first. */
uint32_t group_start(const ArcContext *arc_context, uint32_t group);

/* Starts zeroed, and stays where it is. */
typedef struct LevelSet {
    ArcContext *arc_context; /* the one that it was drawn on: the solver's, or `dense` */
    unsigned level_count;
    uint8_t *slots, *depth; /* depths for each slot, and for each vertex */
    uint8_t *path_depth;    /* for each path, with --drop-small */
    Tolerances tolerances;
    double *by_arc;

    /* Under an engine with stations, the stock with those added. */
    LayerSet dense_set;
    ArcContext dense;
    uint64_t *lower_bounds; /* for each sheet */
} LevelSet;

void level_set_finish(LevelSet *level_set);

/* Runs the engine and the guard. What the drawing held before is dropped. */
zl_status level_set_solve(LevelSet *level_set, ArcContext *arc_context,
                          const LevelTargets *targets);

/* The steps of that, for other ways to draw: first the tolerances of the arcs, and the lives. */
zl_status level_set_begin(LevelSet *level_set, ArcContext *arc_context,
                          const LevelTargets *targets);
/* From `depth` to `slots`; a slot takes the least of its twins, or the most. Nodes stay. */
void level_set_gather(LevelSet *level_set, bool most);
/* Raises `slots` until each arc has its floor. */
zl_status level_set_keep_minimum(LevelSet *level_set);
/* Guards `slots` within these tolerances and spreads them to `depth`. */
zl_status level_set_guard(LevelSet *level_set, const Tolerances *tolerances);
/* Takes the paths out of the levels that drop them. */
void level_set_drop_paths(LevelSet *level_set);

/* For an engine with stations, and one level. */
zl_status level_set_resample(LevelSet *level_set, ArcContext *arc_context,
                             const LevelTargets *targets);

#endif
