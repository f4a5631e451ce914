/* Temporary copies of sources that GDAL cannot read as they are. */
#ifndef IO_READ_TEMP_COPY_H
#define IO_READ_TEMP_COPY_H

#include "io/read/reading.h"

/* The path as it is turned step by step into one that GDAL can read. */
typedef struct PathResolver {
    Source *source;
    char *path;
    GdalErrors *gdal_errors;
    Error *err;
} PathResolver;

/* Takes over `path`, which is NULL when memory is short. */
zl_status go_to(PathResolver *search, char *path);

/* The fault for a value of errno. */
zl_status cannot_read(const PathResolver *search, int number);

/* Each goes to its copy, if it makes one: of a pipe, in UTF-8, or with a JSON object a line. */
zl_status spool_if_stream(PathResolver *search);
zl_status spool_if_foreign(PathResolver *search);
zl_status spool_on_lines(PathResolver *search, VSILFILE *from);

#endif
