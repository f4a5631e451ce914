/* Under --topology dataset, judges whether the layers of each level are sound together. */
#ifndef COMMANDS_CHECK_JOINT_LEVELS_H
#define COMMANDS_CHECK_JOINT_LEVELS_H

#include "commands/check/fault_layer.h"
#include "commands/check/tally.h"

typedef struct JointLevel JointLevel;

/* Starts zeroed. */
typedef LIST(JointLevel *) JointLevels;

/* Keeps a copy of a layer's level that has just been verified, if its topology asks for that. */
zl_status joint_levels_add(JointLevels *joints, const Batch *source, const VerifyInput *input,
                           const TallyEntry *entry, const VerifyResult *result);

/* Verifies and tallies each level that has several layers. */
zl_status joint_levels_check(JointLevels *joints, Tally *tally, FaultLayer *faults, Error *err);

void joint_levels_finish(JointLevels *joints);

#endif
