/* zoomline compare: runs the engines on the input and tabulates what each achieves. */
#ifndef COMMANDS_COMPARE_COMPARE_H
#define COMMANDS_COMPARE_COMPARE_H

#include "job/job.h"

/* Prints the table or the JSON. */
zl_status compare_run(Job *job, Error *err);

#endif
