/* A virtual file system for GDAL that passes each call on and records the first failed write. */
#include "io/vsi_checked.h"

#include <cpl_vsi.h>
#include <errno.h>

static _Thread_local int failure;

bool is_write_failure(int number) {
    return number == ENOSPC || number == EDQUOT || number == EFBIG || number == EIO;
}

int vsi_checked_take_error(void) {
    const int taken = failure;
    failure = 0;
    return taken;
}

/* Any call may flush a buffer, and GDAL's own layer does not pass every result on. */
#define CHECKED(type, call)                                                                        \
    const int before = errno;                                                                      \
    errno = 0;                                                                                     \
    type result = (call);                                                                          \
    if (!failure && is_write_failure(errno))                                                       \
        failure = errno;                                                                           \
    errno = errno ? errno : before;                                                                \
    return result

static void *open_file(void *context, const char *path, const char *mode) {
    (void)context;
    CHECKED(void *, VSIFOpenL(path, mode));
}

static vsi_l_offset tell_offset(void *file) {
    return VSIFTellL(file);
}

static int is_at_end(void *file) {
    return VSIFEofL(file);
}

static int seek_offset(void *file, vsi_l_offset offset, int whence) {
    CHECKED(int, VSIFSeekL(file, offset, whence));
}

static size_t read_bytes(void *file, void *bytes, size_t size, size_t count) {
    CHECKED(size_t, VSIFReadL(bytes, size, count, file));
}

static size_t write_bytes(void *file, const void *bytes, size_t size, size_t count) {
    CHECKED(size_t, VSIFWriteL(bytes, size, count, file));
}

static int flush_file(void *file) {
    CHECKED(int, VSIFFlushL(file));
}

static int truncate_file(void *file, vsi_l_offset size) {
    CHECKED(int, VSIFTruncateL(file, size));
}

static int close_file(void *file) {
    CHECKED(int, VSIFCloseL(file));
}

static int stat_path(void *context, const char *path, VSIStatBufL *status, int flags) {
    (void)context;
    return VSIStatExL(path, status, flags);
}

static int remove_file(void *context, const char *path) {
    (void)context;
    return VSIUnlink(path);
}

static int rename_file(void *context, const char *from, const char *to) {
    (void)context;
    CHECKED(int, VSIRename(from, to));
}

static int make_folder(void *context, const char *path, long mode) {
    (void)context;
    CHECKED(int, VSIMkdir(path, mode));
}

static int remove_folder(void *context, const char *path) {
    (void)context;
    return VSIRmdir(path);
}

static char **list_folder(void *context, const char *path, int most) {
    (void)context;
    return VSIReadDirEx(path, most);
}

void vsi_checked_install(void) {
    VSIFilesystemPluginCallbacksStruct *calls = VSIAllocFilesystemPluginCallbacksStruct();
    calls->open = open_file;
    calls->tell = tell_offset;
    calls->eof = is_at_end;
    calls->seek = seek_offset;
    calls->read = read_bytes;
    calls->write = write_bytes;
    calls->flush = flush_file;
    calls->truncate = truncate_file;
    calls->close = close_file;
    calls->stat = stat_path;
    calls->unlink = remove_file;
    calls->rename = rename_file;
    calls->mkdir = make_folder;
    calls->rmdir = remove_folder;
    calls->read_dir = list_folder;
    VSIInstallPluginHandler(VSI_CHECKED_PREFIX, calls);
    VSIFreeFilesystemPluginCallbacksStruct(calls);
}
