/* Temporary copies of sources that GDAL cannot read as they are. */
#ifndef IO_READ_TEMP_COPY_H
#define IO_READ_TEMP_COPY_H

#include "io/read/reading.h"

/* The path as it is turned step by step into one that GDAL can read. */
typedef struct Search {
    Source *source;
    char *path;
    Trap *trap;
    Fault *fault;
} Search;

/* Takes over `path`, which is NULL when memory is short. */
zl_status go_to(Search *search, char *path);

/* The fault for a value of errno. */
zl_status cannot_read(const Search *search, int number);

/* Each goes to its copy, if it makes one: of a pipe, in UTF-8, or with a JSON object a line. */
zl_status spool_if_stream(Search *search);
zl_status spool_if_foreign(Search *search);
zl_status spool_on_lines(Search *search, VSILFILE *from);

#endif
