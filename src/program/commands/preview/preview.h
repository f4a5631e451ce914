/* zoomline preview: ranks the input and writes one page that can show any tolerance. */
#ifndef COMMANDS_PREVIEW_PREVIEW_H
#define COMMANDS_PREVIEW_PREVIEW_H

#include "job/job.h"

zl_status preview_run(Job *job, Error *err);

#endif
