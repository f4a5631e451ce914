/* Compares files by their identity, size and time of last modification. */
#include "fs/file_stamps.h"

#include <string.h>

static struct stat status_of(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size ? status
                                                                                 : (struct stat){0};
}

zl_status file_stamps_add(FileStamps *stamps, const char *path) {
    const FileStamp stamp = {strdup(path), status_of(path)};
    if (stamp.path && LIST_PUSH(stamps, stamp))
        return ZL_OK;
    free(stamp.path);
    return ZL_NO_MEMORY;
}

const char *file_stamps_changed(const FileStamps *stamps) {
    for (size_t i = 0; i < stamps->count; i++) {
        const struct stat *then = &stamps->items[i].status, now = status_of(stamps->items[i].path);
        if (now.st_ino != then->st_ino || now.st_size != then->st_size ||
            now.st_mtim.tv_sec != then->st_mtim.tv_sec ||
            now.st_mtim.tv_nsec != then->st_mtim.tv_nsec)
            return stamps->items[i].path;
    }
    return NULL;
}

void file_stamps_finish(FileStamps *stamps) {
    for (size_t i = 0; i < stamps->count; i++)
        free(stamps->items[i].path);
    free(stamps->items);
    *stamps = (FileStamps){0};
}
