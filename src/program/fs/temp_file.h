/* A temporary file without a name, so that nothing is left however the process ends. */
#ifndef FS_TEMP_FILE_H
#define FS_TEMP_FILE_H

#include "base/memory.h"
#include "base/status.h"

#include <stdatomic.h>
#include <stdint.h>

/* Starts zeroed. Any thread may write and read. */
typedef struct Spool {
    bool open;
    int descriptor;
    atomic_uint_fast64_t size;
} Spool;

typedef struct Extent {
    uint64_t offset, size;
} Extent;

typedef LIST(uint8_t) Bytes;

/* False when memory is short. */
bool bytes_add(Bytes *bytes, const void *data, size_t size);

zl_status spool_open(Spool *spool, Fault *fault);
void spool_close(Spool *spool);

/* Says in `extent` where the data went. */
zl_status spool_add(Spool *spool, const void *data, size_t size, Extent *extent, Fault *fault);
zl_status spool_read(const Spool *spool, Extent extent, void *data, Fault *fault);

#endif
