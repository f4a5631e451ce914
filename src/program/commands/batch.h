/* simplify, rank and extract for all inputs of a request: one to an output, or any to a folder. */
#ifndef COMMANDS_BATCH_H
#define COMMANDS_BATCH_H

#include "job/job.h"

/*
 * An input that fails does not stop the others, but makes the run fail at its end. Under
 * --topology dataset all are solved together, and fail together.
 */
zl_status batch_run(Job *job, Error *err);

/* Sets a path in the request's folder for each input. Free them whatever the status. */
zl_status batch_name_outputs(const Request *request, char **paths, Error *err);

#endif
