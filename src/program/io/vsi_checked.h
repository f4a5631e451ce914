/*
 * Several of GDAL's drivers do not look whether a write worked. Files under this prefix are the
 * real ones, but a write that fails is noted.
 */
#ifndef IO_VSI_CHECKED_H
#define IO_VSI_CHECKED_H

#include <stdbool.h>

#define WATCH_PREFIX "/vsiwatch/"

/* Call once, as GDAL starts. */
void watch_start(void);

/* The value of errno for the first failure on this thread since the last call, or 0. */
int watch_take(void);

/* Whether this value of errno says that bytes did not reach the disk. */
bool is_write_failure(int number);

#endif
