/* Gathers records in blocks. The first blocks stay in memory, so small inputs need no file. */
#include "fs/spool.h"

#include <string.h>

enum { BLOCK_BYTES = 1 << 18, MAX_HELD_BYTES = 8 << 20 };

static zl_status end_block(Spool *spool, Error *err) {
    const size_t size = spool->buffer.count;
    spool->buffer.count = 0;
    if (!LIST_PUSH(&spool->blocks, (SpoolBlock){.extent.size = size}))
        return ZL_NO_MEMORY;
    SpoolBlock *block = &spool->blocks.items[spool->blocks.count - 1];
    if (spool->held + size > MAX_HELD_BYTES) {
        if (!spool->file.open)
            TRY(temp_file_open(&spool->file, err));
        return temp_file_add(&spool->file, spool->buffer.items, size, &block->extent, err);
    }
    if (!(block->bytes = NEW(uint8_t, size)))
        return ZL_NO_MEMORY;
    memcpy(block->bytes, spool->buffer.items, size);
    spool->held += size;
    return ZL_OK;
}

static void free_buffer(Spool *spool) {
    free(spool->buffer.items);
    spool->buffer = (Bytes){0};
}

zl_status spool_end_record(Spool *spool, Error *err) {
    return spool->buffer.count < BLOCK_BYTES ? ZL_OK : end_block(spool, err);
}

zl_status spool_end_writing(Spool *spool, Error *err) {
    const zl_status status = spool->buffer.count ? end_block(spool, err) : ZL_OK;
    free_buffer(spool);
    return status;
}

void spool_rewind(Spool *spool) {
    spool->next_block = 0;
    spool->at = spool->end = NULL;
}

zl_status spool_next(Spool *spool, Error *err) {
    if (spool->at != spool->end)
        return ZL_OK;
    spool->at = spool->end = NULL;
    if (spool->next_block == spool->blocks.count) {
        free_buffer(spool);
        return ZL_OK;
    }
    const SpoolBlock *block = &spool->blocks.items[spool->next_block++];
    if (!block->bytes) {
        if (!LIST_RESERVE(&spool->buffer, block->extent.size))
            return ZL_NO_MEMORY;
        TRY(temp_file_read(&spool->file, block->extent, spool->buffer.items, err));
    }
    spool->at = block->bytes ? block->bytes : spool->buffer.items;
    spool->end = spool->at + block->extent.size;
    return ZL_OK;
}

void spool_finish(Spool *spool) {
    for (size_t i = 0; i < spool->blocks.count; i++)
        free(spool->blocks.items[i].bytes);
    free(spool->blocks.items);
    free_buffer(spool);
    temp_file_close(&spool->file);
}
