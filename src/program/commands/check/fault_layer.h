/* The layer of points that --faults asks for. Without that option these calls do nothing. */
#ifndef COMMANDS_CHECK_FAULT_LAYER_H
#define COMMANDS_CHECK_FAULT_LAYER_H

#include "commands/check/find_levels.h"
#include "io/output.h"
#include "verify/verify.h"

/* Starts zeroed and stays where it is; close it whatever the status. */
typedef struct Places {
    Format format;
    OutputOptions options;
    Output *output;
    Layer layer; /* in the CRS of the first level */
    OutputLayer *written;
} Places;

zl_status places_open(Places *places, const Job *job, const Founds *founds, Error *err);

/* The flaws of one level, whose features and places are those of `source`. */
zl_status places_add(Places *places, const Batch *source, const char *level,
                     const VerifyResult *result, Error *err);

zl_status places_commit(Places *places, Error *err);
void places_close(Places *places);

#endif
