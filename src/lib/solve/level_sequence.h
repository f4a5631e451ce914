/*
 * Levels that shrink with the scale, made one at a time from fine to coarse. Each has lost the
 * features and parts that its step takes out, is nested in the one before, and is within its
 * tolerance of what remains of the source. The memory held does not grow with the number of levels.
 */
#ifndef SOLVE_LEVEL_SEQUENCE_H
#define SOLVE_LEVEL_SEQUENCE_H

#include "solve/solve.h"

typedef struct LevelSequence LevelSequence;

/* What has left never comes back, so a step that asks for less than the one before adds nothing. */
typedef struct LevelStep {
    double tolerance;    /* in ground units; not below the one before */
    double min_size;     /* in ground units; 0 takes out nothing more for its size */
    unsigned level;      /* a feature is left out unless its `selected` is above this */
    bool is_passed_over; /* it is nested in no level, nor any in it, and so has fewer vertices */
    bool is_repaired;    /* the caller makes it valid, so invalid polygons lose small holes too */
} LevelStep;

/*
 * Builds the arcs. The plan is copied, and its goal, sizes and precision are not used; the
 * finest of its levels, if it has any, tells `snap_auto` how far to look.
 * The layers are borrowed, and have no times or ranks. `solution` gets only the findings of the
 * source, or the failure. Finish that and close the sequence whatever the status.
 */
zl_status level_sequence_open(const Plan *plan, const LayerGeometry *layers, uint32_t layer_count,
                              Worker *worker, Solution *solution, Error *err,
                              LevelSequence **sequence);

/*
 * Makes the next level, as levels[0] of each layer in `solution`, which starts zeroed and borrows
 * nothing. The level has `own_paths`, and its shapes hold just its vertices. Of the findings it has
 * those of the guard and the fallback. After a failure the sequence can only be closed.
 *
 * Where an earlier level has at most a sixteenth of the error, it stands in for the source. Then
 * `max_error` is an upper bound, and the rule for rings goes by that level's areas.
 */
zl_status level_sequence_next(LevelSequence *sequence, LevelStep step, Solution *solution,
                              Error *err);

/* Makes every further level from the source itself, so that its error is exact. */
void level_sequence_forbid_stand_ins(LevelSequence *sequence);

/*
 * In place of any level: the layers that remain if no feature goes for its size, and the plan that
 * simplifies them. `counted` starts zeroed. It owns the layers, and its first level has the counts.
 */
zl_status level_sequence_remains(LevelSequence *sequence, Solution *counted, Plan *plan,
                                 const LayerGeometry **layers);

/* The sequence may be NULL. */
void level_sequence_close(LevelSequence *sequence);

#endif
