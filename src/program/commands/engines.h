/* The engines command. */
#ifndef CLI_ENGINES_H
#define CLI_ENGINES_H

#include "job/job.h"

zl_status engines_run(Job *job, Fault *fault);

#endif
