/* simplify, rank and extract, from one input to one output. */
#ifndef JOB_CONVERT_H
#define JOB_CONVERT_H

#include "job/job.h"

/* `current` tells whether --if-newer found nothing to do. */
zl_status convert(Job *job, bool *current, Fault *fault);

#endif
