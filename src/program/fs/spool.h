/* Records that are written once and then read in order, from memory or a temporary file. */
#ifndef FS_SPOOL_H
#define FS_SPOOL_H

#include "fs/temp_file.h"

/* Whole records. */
typedef struct SpoolBlock {
    uint8_t *bytes; /* NULL if they are in the file */
    Extent extent;
} SpoolBlock;

/* Starts zeroed. */
typedef struct Spool {
    LIST(SpoolBlock) blocks;
    size_t held; /* bytes of the blocks in memory */
    TempFile file;
    Bytes buffer;            /* the block being written, or the last that was read from the file */
    size_t next_block;       /* to read */
    const uint8_t *at, *end; /* what is left of the block being read */
} Spool;

/* Adds to the record being written. False when memory is short. */
static inline bool spool_add(Spool *spool, const void *data, size_t size) {
    return bytes_add(&spool->buffer, data, size);
}

/* Call one after each record, and the other after the last. */
zl_status spool_end_record(Spool *spool, Error *err);
zl_status spool_end_writing(Spool *spool, Error *err);

void spool_rewind(Spool *spool);

/* Points `at` at the next record, or sets it to NULL. The caller moves it past the record. */
zl_status spool_next(Spool *spool, Error *err);

void spool_finish(Spool *spool);

#endif
