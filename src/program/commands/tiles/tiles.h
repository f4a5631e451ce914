/* The tiles command: every layer of every input as one tileset. */
#ifndef COMMANDS_TILES_TILES_H
#define COMMANDS_TILES_TILES_H

#include "job/job.h"

zl_status tiles_run(Job *job, Error *err);

#endif
