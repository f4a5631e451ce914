/*
 * An unlinked temporary file. Writers reserve their ranges with an atomic counter, so need no lock.
 */
#include "fs/temp_file.h"

#include "fs/temp_dir.h"
#include "text/strings.h"

#include <cpl_conv.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool bytes_add(Bytes *bytes, const void *data, size_t size) {
    if (!LIST_RESERVE(bytes, bytes->count + size))
        return false;
    if (size)
        memcpy(bytes->items + bytes->count, data, size);
    bytes->count += size;
    return true;
}

static zl_status cannot(const char *verb, int number, Error *err) {
    return FAIL(err, errno_status(number),
                "cannot %s a temporary file in '%s': %s; set TMPDIR to a folder on a disk with "
                "room for twice the layer",
                verb, CPLGetConfigOption("CPL_TMPDIR", ""), strerror(number));
}

zl_status temp_file_open(TempFile *file, Error *err) {
    char *path = formatted("%s/.zoomline-cells-XXXXXX", CPLGetConfigOption("CPL_TMPDIR", "."));
    if (!path)
        return ZL_NO_MEMORY;
    file->descriptor = mkostemp(path, O_CLOEXEC);
    file->open = file->descriptor >= 0;
    const zl_status status = file->open ? ZL_OK : cannot("make", errno, err);
    if (file->open)
        unlink(path);
    free(path);
    return status;
}

void temp_file_close(TempFile *file) {
    if (file->open)
        close(file->descriptor);
    file->open = false;
}

zl_status temp_file_add(TempFile *file, const void *data, size_t size, Extent *extent, Error *err) {
    *extent = (Extent){atomic_fetch_add(&file->size, size), size};
    for (size_t done = 0; done < size;) {
        const ssize_t moved = pwrite(file->descriptor, (const char *)data + done, size - done,
                                     (off_t)(extent->offset + done));
        if (moved < 0)
            return cannot("write", errno, err);
        done += (size_t)moved;
    }
    return ZL_OK;
}

zl_status temp_file_read(const TempFile *file, Extent extent, void *data, Error *err) {
    for (size_t done = 0; done < extent.size;) {
        const ssize_t moved = pread(file->descriptor, (char *)data + done, extent.size - done,
                                    (off_t)(extent.offset + done));
        if (moved <= 0)
            return cannot("read", moved ? errno : EIO, err);
        done += (size_t)moved;
    }
    return ZL_OK;
}
