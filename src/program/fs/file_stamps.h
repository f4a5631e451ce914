/* Tells whether files have changed since they were first looked at. */
#ifndef FS_FILE_STAMPS_H
#define FS_FILE_STAMPS_H

#include "base/memory.h"
#include "base/status.h"

#include <sys/stat.h>

typedef struct FileStamp {
    char *path;
    struct stat status; /* zeroed unless it is a regular file with some content */
} FileStamp;

/* Starts zeroed. */
typedef LIST(FileStamp) FileStamps;

/* The path need not exist. */
zl_status file_stamps_add(FileStamps *stamps, const char *path);

/* The first path whose file was written to, replaced, made or removed; or NULL. */
const char *file_stamps_changed(const FileStamps *stamps);

void file_stamps_finish(FileStamps *stamps);

#endif
