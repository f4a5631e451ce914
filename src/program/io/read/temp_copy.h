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

/* Replaces the resolver's path and takes ownership of `path`, which is NULL if memory was short. */
zl_status resolver_set_path(PathResolver *resolver, char *path);

/* Words the error for a value of errno. */
zl_status cannot_read(const PathResolver *resolver, int number);

/* Each may make a copy and point the resolver at it: of a pipe, or of text converted to UTF-8. */
zl_status copy_if_stream(PathResolver *resolver);
zl_status copy_as_utf8(PathResolver *resolver);

/* Copies a CSV file from its header on, if GDAL would not find that or its delimiter. */
zl_status copy_from_csv_header(PathResolver *resolver);

/* Copies a DXF file whose lines end in spaces without them. */
zl_status copy_if_padded_dxf(PathResolver *resolver);

/* Copies a file whose driver writes beside it, unless it is a copy already. */
zl_status copy_away_from_source(PathResolver *resolver);

#endif
