/* The layer of points that --faults asks for. Without that option these calls do nothing. */
#ifndef COMMANDS_CHECK_FAULT_LAYER_H
#define COMMANDS_CHECK_FAULT_LAYER_H

#include "commands/check/find_levels.h"
#include "io/output.h"
#include "verify/verify.h"

/* Starts zeroed and stays where it is; close it whatever the status. */
typedef struct FaultLayer {
    Format format;
    OutputOptions options;
    Output *output;
    Layer layer; /* in the CRS of the first level */
    OutputLayer *written;
} FaultLayer;

zl_status fault_layer_open(FaultLayer *faults, const Job *job, const FoundLevels *levels_found,
                           Error *err);

/* The flaws of one level, whose features and places are those of `source`. */
zl_status fault_layer_add(FaultLayer *faults, const Batch *source, const char *level,
                          const VerifyResult *result, Error *err);

zl_status fault_layer_commit(FaultLayer *faults, Error *err);
void fault_layer_close(FaultLayer *faults);

#endif
