/* simplify, rank and extract, from one input to one output. */
#ifndef COMMANDS_CONVERT_H
#define COMMANDS_CONVERT_H

#include "job/job.h"

/* The paths that one command has written, to be freed. A later input must not replace them. */
typedef LIST(char *) Written;

/* `current` tells whether --if-newer found nothing to do. */
zl_status convert(Job *job, Written *written, bool *current, Error *err);

#endif
