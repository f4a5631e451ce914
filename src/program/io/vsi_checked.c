#include "io/vsi_checked.h"

#include <cpl_vsi.h>
#include <errno.h>

static _Thread_local int failure;

bool is_write_failure(int number) {
    return number == ENOSPC || number == EDQUOT || number == EFBIG || number == EIO;
}

int watch_take(void) {
    const int taken = failure;
    failure = 0;
    return taken;
}

/* Any call may flush a buffer, and GDAL's own layer does not pass every result on. */
#define WATCHED(type, call)                                                                        \
    const int before = errno;                                                                      \
    errno = 0;                                                                                     \
    type result = (call);                                                                          \
    if (!failure && is_write_failure(errno))                                                       \
        failure = errno;                                                                           \
    errno = errno ? errno : before;                                                                \
    return result

static void *open_file(void *context, const char *path, const char *mode) {
    (void)context;
    WATCHED(void *, VSIFOpenL(path, mode));
}

static vsi_l_offset tell_place(void *file) {
    return VSIFTellL(file);
}

static int is_at_end(void *file) {
    return VSIFEofL(file);
}

static int seek_place(void *file, vsi_l_offset offset, int whence) {
    WATCHED(int, VSIFSeekL(file, offset, whence));
}

static size_t read_bytes(void *file, void *bytes, size_t size, size_t count) {
    WATCHED(size_t, VSIFReadL(bytes, size, count, file));
}

static size_t write_bytes(void *file, const void *bytes, size_t size, size_t count) {
    WATCHED(size_t, VSIFWriteL(bytes, size, count, file));
}

static int flush_file(void *file) {
    WATCHED(int, VSIFFlushL(file));
}

static int truncate_file(void *file, vsi_l_offset size) {
    WATCHED(int, VSIFTruncateL(file, size));
}

static int close_file(void *file) {
    WATCHED(int, VSIFCloseL(file));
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
    WATCHED(int, VSIRename(from, to));
}

static int make_folder(void *context, const char *path, long mode) {
    (void)context;
    WATCHED(int, VSIMkdir(path, mode));
}

static int remove_folder(void *context, const char *path) {
    (void)context;
    return VSIRmdir(path);
}

static char **list_folder(void *context, const char *path, int most) {
    (void)context;
    return VSIReadDirEx(path, most);
}

void watch_start(void) {
    VSIFilesystemPluginCallbacksStruct *calls = VSIAllocFilesystemPluginCallbacksStruct();
    calls->open = open_file;
    calls->tell = tell_place;
    calls->eof = is_at_end;
    calls->seek = seek_place;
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
    VSIInstallPluginHandler(WATCH_PREFIX, calls);
    VSIFreeFilesystemPluginCallbacksStruct(calls);
}
