/* zoomline merge: runs the shares' own command again, with their results in place of solving. */
#ifndef CLI_MERGE_H
#define CLI_MERGE_H

#include "job/job.h"

zl_status merge_run(Job *job, Error *err);

#endif
