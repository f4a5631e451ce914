/*
 * Checks one level against its source, in memory. Nothing here uses the measures, engines, guard or
 * metric that made the level, so a bug in those cannot hide itself.
 */
#ifndef VERIFY_VERIFY_H
#define VERIFY_VERIFY_H

#include "base/pool.h"
#include "verify/distance.h"
#include "verify/flaw.h"
#include "verify/shape_index.h"

/* The share of the tolerance that an error may exceed it by. */
#define TOLERANCE_SLACK 0.01

/* An indexed level whose paths are matched with those of the source. Starts zeroed. */
typedef struct MatchedLevel {
    ShapeIndex index;
    uint32_t *level_path; /* for each source path: the level's path, or NOTHING */
} MatchedLevel;

void matched_level_finish(MatchedLevel *matched);

typedef struct Generalization Generalization;

/* A level, its source and the promises to check. The pointers are borrowed. */
typedef struct VerifyInput {
    ShapeIndex *source;
    uint8_t *validity;         /* for each source feature: starts zeroed, and serves every level */
    const Shapes *level;       /* in the source's CRS */
    const uint32_t *partner;   /* for each source feature: the level's, or NOTHING; see below */
    const MatchedLevel *finer; /* may be NULL */
    const DistanceMeter *distance_meter;
    double tolerance;      /* may be infinite */
    const double *factor;  /* for each source feature, multiplies the tolerance; may be NULL */
    double allowance;      /* added to the tolerance */
    double z_weight;       /* heights count so many times in the error */
    double slop;           /* coordinates that differ by no more are the same */
    bool keeps_z, keeps_m; /* whether the level's format can store them */
    bool in_time;    /* the source has times in M, and errors are between positions at one time */
    FlawSet skipped; /* not looked for */

    /* NULL if each path of the level is one of the source's. Otherwise `partner` may be NULL. */
    const Generalization *generalization;
} VerifyInput;

/* Of polygons, on the ground. */
typedef struct AreaFigures {
    double source, level;
    double change_sum;       /* of the shares by which the features' areas differ, either way */
    uint64_t compared;       /* features in that sum */
    bool lacks_displacement; /* borders have gone, so the area between old and new means little */
} AreaFigures;

/* Starts zeroed; ends with free(flaws.items). */
typedef struct VerifyResult {
    LIST(Flaw) flaws;
    FlawSet undercounted; /* kinds of which there were too many to list them all */
    double max_error, error_sum, square_sum;
    double displaced_area; /* between the source's paths and the level's */
    double parted_area;    /* that has opened between borders that nearly coincide in the source */
    AreaFigures areas;
    uint64_t measured;   /* source vertices in the sum */
    uint64_t unmeasured; /* outside the CRS's domain */
} VerifyResult;

/* What is reported of a result beside its flaws. The shares are NaN without polygons. */
typedef struct ErrorFigures {
    double largest, mean, rms; /* the last two over all source vertices */
    double displaced_area, parted_area;
    double displaced, area_change; /* as shares of the source's area; the second has a sign */
    double mean_area_change;       /* the mean share by which a feature's area differs */
} ErrorFigures;

/* Sums are rounded, so that the order in which the threads added them does not matter. */
ErrorFigures verify_figures(const VerifyResult *result);

/* Adds to the result and sorts it. `matched` borrows the level; finish it whatever the status. */
zl_status verify_level(const VerifyInput *input, Worker *worker, MatchedLevel *matched,
                       VerifyResult *result);

#endif
