/* A set of nested levels, from what the engine chose to what is written. */
#ifndef SOLVE_LEVELS_H
#define SOLVE_LEVELS_H

#include "solve/arc_runner.h"

/*
 * Some of the plan's levels, and a tolerance for each group and level. A group is what a budget is
 * set for: a sheet or a feature. With tolerances given, everything is one group.
 */
typedef struct Aim {
    unsigned first_level, level_count;
    uint32_t group_count;
    double *tolerances; /* one group's after another's, fine to coarse */
} Aim;

/* The features of a group run from its first to the next group's first. */
uint32_t group_start(const Board *board, uint32_t group);

/* Starts zeroed, and stays where it is. */
typedef struct Drawing {
    Board *board; /* the one that it was drawn on: the solver's, or `dense` */
    unsigned level_count;
    uint8_t *slots, *depth; /* depths for each slot, and for each vertex */
    uint8_t *lives;         /* for each path, with --drop-small */
    Tolerances tolerances;
    double *by_arc;

    /* Under an engine with stations, the stock with those added. */
    Stock dense_stock;
    Board dense;
    uint64_t *lower_bounds; /* for each sheet */
} Drawing;

void drawing_finish(Drawing *drawing);

/* Runs the engine and the guard. What the drawing held before is dropped. */
zl_status draw_levels(Drawing *drawing, Board *board, const Aim *aim);

/* The steps of that, for other ways to draw: first the tolerances of the arcs, and the lives. */
zl_status drawing_begin(Drawing *drawing, Board *board, const Aim *aim);
/* From `depth` to `slots`; a slot takes the least of its twins, or the most. Nodes stay. */
void drawing_gather(Drawing *drawing, bool most);
/* Raises `slots` until each arc has its floor. */
zl_status drawing_floor(Drawing *drawing);
/* Guards `slots` within these tolerances and spreads them to `depth`. */
zl_status drawing_settle(Drawing *drawing, const Tolerances *tolerances);
/* Takes the paths out of the levels that drop them. */
void drawing_drop(Drawing *drawing);

/* For an engine with stations, and one level. */
zl_status draw_stations(Drawing *drawing, Board *board, const Aim *aim);

/* The vertices that a level writes for the paths from `first` to before `end`. */
uint64_t count_kept(const Cut *cut, size_t first, size_t end);

#endif
