/*
 * A folder for unfinished files. Its owner holds a lock inside it, which the system releases
 * however the process ends, so a folder that can be locked is a leftover.
 */
#ifndef FS_TEMP_DIR_H
#define FS_TEMP_DIR_H

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

/* Ends the name of the staging folder beside an output. */
#define STAGING_SUFFIX ".zoomline-tmp"

/* Starts zeroed. */
typedef struct TempDir {
    char *path; /* NULL unless it is held */
    int lock;
} TempDir;

/*
 * Makes the folder, or takes over a leftover with what is in it. Returns 0 or a value of errno:
 * EWOULDBLOCK if another run holds it.
 */
int temp_dir_claim(TempDir *temp_dir, const char *path);

/* Makes a new folder under CPL_TMPDIR, and removes those that killed runs left there. */
zl_status temp_dir_create(TempDir *temp_dir, Error *err);

/* Unlocks the folder, and removes it unless `keep`. */
void temp_dir_release(TempDir *temp_dir, bool keep);

/* Removes a file or a folder with all in it, following no link. */
void remove_tree(const char *path);

/* Both return 0 or a value of errno. */
int write_all(int descriptor, const void *bytes, size_t size);
int copy_all(int from, int to);

/* The status for a value of errno. */
zl_status errno_status(int number);

#endif
