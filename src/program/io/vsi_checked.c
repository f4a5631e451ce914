/*
 * A virtual file system for GDAL that passes each call on and records the first failed write. It
 * also gathers small writes: the shapefile driver steps back one byte for each row, which would
 * otherwise cost several system calls.
 */
#include "io/vsi_checked.h"

#include <cpl_vsi.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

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

enum { BUFFER_SIZE = 1 << 16 };

typedef struct CheckedFile {
    VSILFILE *file;
    size_t capacity; /* of the buffer; 0 in a mode that appends */
    size_t size, at; /* the bytes that wait to be written where the file stands, and the place */
    char buffer[];
} CheckedFile;

static VSILFILE *open_plain(const char *path, const char *mode) {
    CHECKED(VSILFILE *, VSIFOpenL(path, mode));
}

static void *open_file(void *context, const char *path, const char *mode) {
    (void)context;
    const size_t capacity = strpbrk(mode, "w+") && !strchr(mode, 'a') ? BUFFER_SIZE : 0;
    CheckedFile *checked = malloc(sizeof *checked + capacity);
    if (checked)
        *checked = (CheckedFile){open_plain(path, mode), .capacity = capacity};
    if (checked && checked->file)
        return checked;
    free(checked);
    return NULL;
}

/* Writes what waits in the buffer, and returns the file, which then stands at the right place. */
static VSILFILE *drained(CheckedFile *checked) {
    VSILFILE *file = checked->file;
    if (checked->size == 0)
        return file;
    const vsi_l_offset place = VSIFTellL(file) + checked->at;
    const bool written = VSIFWriteL(checked->buffer, 1, checked->size, file) == checked->size &&
                         (checked->at == checked->size || VSIFSeekL(file, place, SEEK_SET) == 0);
    if (!written && !is_write_failure(errno))
        errno = EIO;
    if (!written && !failure)
        failure = errno;
    checked->size = checked->at = 0;
    return file;
}

static vsi_l_offset tell_offset(void *handle) {
    const CheckedFile *checked = handle;
    return VSIFTellL(checked->file) + checked->at;
}

static int is_at_end(void *handle) {
    const CheckedFile *checked = handle;
    return checked->size == 0 && VSIFEofL(checked->file);
}

static int seek_offset(void *handle, vsi_l_offset offset, int whence) {
    CheckedFile *checked = handle;
    const vsi_l_offset start = VSIFTellL(checked->file);
    if (checked->size && whence == SEEK_SET && offset >= start && offset - start <= checked->size) {
        checked->at = offset - start;
        return 0;
    }
    CHECKED(int, VSIFSeekL(drained(checked), offset, whence));
}

static size_t read_bytes(void *handle, void *bytes, size_t size, size_t count) {
    CHECKED(size_t, VSIFReadL(bytes, size, count, drained(handle)));
}

static size_t write_bytes(void *handle, const void *bytes, size_t size, size_t count) {
    CheckedFile *checked = handle;
    const size_t total = size * count;
    if (total == 0 || total > checked->capacity) {
        CHECKED(size_t, VSIFWriteL(bytes, size, count, drained(checked)));
    }
    if (total > checked->capacity - checked->at)
        drained(checked);
    memcpy(checked->buffer + checked->at, bytes, total);
    checked->at += total;
    checked->size = checked->at > checked->size ? checked->at : checked->size;
    return count;
}

static int flush_file(void *handle) {
    CHECKED(int, VSIFFlushL(drained(handle)));
}

static int truncate_file(void *handle, vsi_l_offset size) {
    CHECKED(int, VSIFTruncateL(drained(handle), size));
}

static int close_file(void *handle) {
    VSILFILE *file = drained(handle);
    free(handle);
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
