/* The file on disk that one of GDAL's names for a dataset stands for. */
#ifndef IO_LOCAL_H
#define IO_LOCAL_H

#include <limits.h>
#include <stdbool.h>

/* As a.zip for /vsizip/a.zip/b.shp and a.gpkg for GPKG:a.gpkg:roads. False if there is none. */
bool local_file(const char *name, char path[PATH_MAX]);

/* Whether writing `path` would replace the dataset or one of its files. `dataset` may be NULL. */
bool file_belongs_to(const char *path, const char *dataset);

#endif
