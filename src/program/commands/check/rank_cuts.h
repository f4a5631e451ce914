/* Levels made in memory from the errors of a ranked layer. */
#ifndef COMMANDS_CHECK_RANK_CUTS_H
#define COMMANDS_CHECK_RANK_CUTS_H

#include "geom/shapes_build.h"
#include "io/batch.h"
#include "job/level_spec.h"
#include "verify/verify.h"

/* Copies the vertices whose error is above the tolerance, as level_view_copy() does. */
zl_status cut_ranked(const Batch *ranked, double tolerance, Shapes *level);

/* A few tolerances from fine to coarse. Each is a vertex's error, so it leaves no room to spare. */
zl_status choose_cuts(const Batch *ranked, Levels *cuts);

/* Adds the features whose errors fall along their ranks, under FLAW_UNNESTED. */
zl_status check_rank_order(const Batch *ranked, const uint32_t *partner, uint32_t source_count,
                           VerifyResult *result);

#endif
