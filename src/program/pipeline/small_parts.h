/* An estimate of how many of a layer's paths are small, for the summary's hints. */
#ifndef PIPELINE_SMALL_PARTS_H
#define PIPELINE_SMALL_PARTS_H

#include "solve/solve.h"

/* The --min-size that is suggested. */
enum { SUGGESTED_MIN_SIZE = 4 };

/* Starts zeroed. */
typedef struct SmallParts {
    uint64_t lines;
    /* The fewest vertices that the paths below the suggested size can have, at each level. */
    double in_rings[ZL_MAX_LEVELS], in_lines[ZL_MAX_LEVELS];
} SmallParts;

/* Adds a batch's shapes, from a sample of them. The plan must be complete. */
void small_parts_add(SmallParts *parts, const Plan *plan, const Shapes *shapes,
                     const Worker *worker);

#endif
