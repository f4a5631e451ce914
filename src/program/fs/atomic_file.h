/*
 * Writing a text whole or not at all. Unlike an Output it takes no memory of its own, so a report
 * can still be written when that has run out.
 */
#ifndef FS_ATOMIC_FILE_H
#define FS_ATOMIC_FILE_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct ResolvedPath {
    char path[PATH_MAX + NAME_MAX + 2]; /* absolute and without links */
    size_t name;                        /* where its last part starts */
} ResolvedPath;

/* The file need not exist, but its folder must. On failure errno has the cause. */
bool path_resolve(const char *path, ResolvedPath *place);

/* Whether it is a device, a pipe or a standard stream, which is written to and not replaced. */
bool path_is_stream(const char *path);

/* Both return 0 or an errno. The first only looks; the second ends the text with a newline. */
int atomic_file_check(const char *path);
int atomic_file_write(const char *path, const char *text); /* "-" is standard output */

#endif
