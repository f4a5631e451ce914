/* The engines command. */
#ifndef COMMANDS_ENGINES_H
#define COMMANDS_ENGINES_H

#include "job/job.h"

zl_status engines_run(Job *job, Error *err);

#endif
