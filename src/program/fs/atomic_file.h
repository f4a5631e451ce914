/*
 * Writing a text whole or not at all. Unlike an Output it takes no memory of its own, so a report
 * can still be written when that has run out.
 */
#ifndef FS_ATOMIC_FILE_H
#define FS_ATOMIC_FILE_H

#include <stdbool.h>

/* Whether writing `path` would replace the dataset or one of its files. `dataset` may be NULL. */
bool file_belongs_to(const char *path, const char *dataset);

/* Both return 0 or an errno. The first only looks; the second ends the text with a newline. */
int atomic_file_check(const char *path);
int atomic_file_write(const char *path, const char *text); /* "-" is standard output */

#endif
