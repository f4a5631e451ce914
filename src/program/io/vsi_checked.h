/*
 * Several of GDAL's drivers do not check whether a write worked. A path under this prefix names the
 * real file, but a write to it that fails is recorded.
 */
#ifndef IO_VSI_CHECKED_H
#define IO_VSI_CHECKED_H

#include <stdbool.h>

#define VSI_CHECKED_PREFIX "/vsiwatch/"

/* Call once, as GDAL starts. */
void vsi_checked_install(void);

/* The value of errno for the first failure on this thread since the last call, or 0. */
int vsi_checked_take_error(void);

/* Whether this value of errno says that bytes did not reach the disk. */
bool is_write_failure(int number);

#endif
