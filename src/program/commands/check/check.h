/* zoomline check: measures each level of an output against its source. */
#ifndef COMMANDS_CHECK_CHECK_H
#define COMMANDS_CHECK_CHECK_H

#include "job/job.h"

/* Prints the table or the JSON, also when it ends in ZL_FAILED for a broken promise. */
zl_status check_run(Job *job, Error *err);

#endif
