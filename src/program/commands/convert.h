/* simplify, rank and extract, from inputs that are solved together to an output for each. */
#ifndef COMMANDS_CONVERT_H
#define COMMANDS_CONVERT_H

#include "job/job.h"

/* The paths that one command has written, to be freed. A later input must not replace them. */
typedef LIST(char *) Written;

typedef struct FilePair {
    const char *input, *output;
    bool done;    /* set when the output is in place */
    bool current; /* set if --if-newer found nothing to do */
} FilePair;

/* No output is put in place before all are written. */
zl_status convert(Job *job, FilePair *pairs, size_t count, Written *written, Error *err);

#endif
