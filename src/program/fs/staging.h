/*
 * Files that appear all together or not at all. They are written in a hidden folder beside the
 * target, synced, and renamed into place.
 */
#ifndef FS_STAGING_H
#define FS_STAGING_H

#include "fs/temp_dir.h"

/*
 * Ends the name of a manifest (see io/write/up_to_date.c), which is replaced without --overwrite.
 */
#define MANIFEST_SUFFIX ".zoomline-receipt"

/* Starts zeroed but for the three settings. Close it whatever the status. */
typedef struct Staging {
    bool overwrite;
    bool is_tree; /* the target is a folder of many files, and is replaced as a whole */
    const char *const *inputs; /* files that are never replaced, ending in NULL; may be NULL */

    TempDir temp_dir;
    char *folder; /* the target's, ending in a slash, or "" */
    char *name;   /* the target's, within the folder */
    char *stream; /* "-", a pipe or a device, which gets the file's bytes at the commit; or NULL */
    bool unfinished; /* a commit failed and could not be undone */
} Staging;

/* Takes the lock, and finishes or clears what a killed run left. */
zl_status staging_open(Staging *staging, const char *path, Error *err);

/* Fails if a file of this name in the target's folder may not be replaced. */
zl_status staging_check(const Staging *staging, const char *name, Error *err);

/* A file's path in the staging folder, and its final path. To be freed; NULL if memory is short. */
char *staging_path(const Staging *staging, const char *name);
char *staging_target(const Staging *staging, const char *name);

/* Appends to the staged file of this name. */
zl_status staging_write(const Staging *staging, const char *name, const void *bytes, size_t size,
                        Error *err);

/* The commit removes this file from the target's folder, unless it brings a new one. */
zl_status staging_mark_for_removal(const Staging *staging, const char *name, Error *err);

/* Whether the target's folder has a file of this name for which no new one has been written. */
bool staging_keeps_old(const Staging *staging, const char *name);

/* Moves every file that was written into place. A stream gets the one called `name`. */
zl_status staging_commit(Staging *staging, Error *err);
void staging_close(Staging *staging);

/* Words the error for a value of errno that arose while `path` was being written. */
zl_status cannot_write(const char *path, int number, Error *err);

#endif
