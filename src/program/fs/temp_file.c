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

zl_status temp_file_open(TempFile *spool, Error *err) {
    char *path = formatted("%s/.zoomline-cells-XXXXXX", CPLGetConfigOption("CPL_TMPDIR", "."));
    if (!path)
        return ZL_NO_MEMORY;
    spool->descriptor = mkostemp(path, O_CLOEXEC);
    spool->open = spool->descriptor >= 0;
    const zl_status status = spool->open ? ZL_OK : cannot("make", errno, err);
    if (spool->open)
        unlink(path);
    free(path);
    return status;
}

void temp_file_close(TempFile *spool) {
    if (spool->open)
        close(spool->descriptor);
    spool->open = false;
}

zl_status temp_file_add(TempFile *spool, const void *data, size_t size, Extent *extent,
                        Error *err) {
    *extent = (Extent){atomic_fetch_add(&spool->size, size), size};
    for (size_t done = 0; done < size;) {
        const ssize_t moved = pwrite(spool->descriptor, (const char *)data + done, size - done,
                                     (off_t)(extent->offset + done));
        if (moved < 0)
            return cannot("write", errno, err);
        done += (size_t)moved;
    }
    return ZL_OK;
}

zl_status temp_file_read(const TempFile *spool, Extent extent, void *data, Error *err) {
    for (size_t done = 0; done < extent.size;) {
        const ssize_t moved = pread(spool->descriptor, (char *)data + done, extent.size - done,
                                    (off_t)(extent.offset + done));
        if (moved <= 0)
            return cannot("read", moved ? errno : EIO, err);
        done += (size_t)moved;
    }
    return ZL_OK;
}
