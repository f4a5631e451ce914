/* A temporary file without a name, so that nothing is left however the process ends. */
#ifndef FS_TEMP_FILE_H
#define FS_TEMP_FILE_H

#include "base/memory.h"
#include "base/status.h"

#include <stdatomic.h>
#include <stdint.h>

/* Starts zeroed. Any thread may write and read. */
typedef struct TempFile {
    bool open;
    int descriptor;
    atomic_uint_fast64_t size;
} TempFile;

typedef struct Extent {
    uint64_t offset, size;
} Extent;

typedef LIST(uint8_t) Bytes;

/* False when memory is short. */
bool bytes_add(Bytes *bytes, const void *data, size_t size);

zl_status temp_file_open(TempFile *file, Error *err);
void temp_file_close(TempFile *file);

/* Appends the data, and sets `extent` to its offset and size in the file. */
zl_status temp_file_add(TempFile *file, const void *data, size_t size, Extent *extent, Error *err);
zl_status temp_file_read(const TempFile *file, Extent extent, void *data, Error *err);

#endif
