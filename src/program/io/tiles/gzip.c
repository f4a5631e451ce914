/* Compresses and unpacks whole buffers. */
#include "io/tiles/gzip.h"

#include <libdeflate.h>

/* Deflate shrinks nothing by more than MAX_RATIO, so a larger size in the trailer is damage. */
enum { COMPRESSION_LEVEL = 10, MAX_RATIO = 1032, LEAST_GZIP_SIZE = 18 };

void gzip_finish(Gzip *gzip) {
    libdeflate_free_compressor(gzip->compressor);
    gzip->compressor = NULL;
}

bool gzip_add(Gzip *gzip, const void *data, size_t size, Bytes *packed) {
    if (!gzip->compressor && !(gzip->compressor = libdeflate_alloc_compressor(COMPRESSION_LEVEL)))
        return false;
    const size_t room = libdeflate_gzip_compress_bound(gzip->compressor, size);
    if (!LIST_RESERVE(packed, packed->count + room))
        return false;
    packed->count +=
        libdeflate_gzip_compress(gzip->compressor, data, size, packed->items + packed->count, room);
    return true;
}

zl_status gunzip(Bytes *bytes) {
    if (bytes->count < LEAST_GZIP_SIZE || bytes->items[0] != 0x1f || bytes->items[1] != 0x8b)
        return ZL_OK;
    size_t size = 0;
    for (size_t k = 1; k <= 4; k++)
        size = size << 8 | bytes->items[bytes->count - k];
    if (size / MAX_RATIO > bytes->count)
        return ZL_FAILED;
    uint8_t *contents = NEW(uint8_t, size);
    struct libdeflate_decompressor *decompressor = libdeflate_alloc_decompressor();
    zl_status status = contents && decompressor ? ZL_OK : ZL_NO_MEMORY;
    if (status == ZL_OK && libdeflate_gzip_decompress(decompressor, bytes->items, bytes->count,
                                                      contents, size, NULL) != LIBDEFLATE_SUCCESS)
        status = ZL_FAILED;
    libdeflate_free_decompressor(decompressor);
    free(status == ZL_OK ? bytes->items : contents);
    if (status == ZL_OK)
        *bytes = (Bytes){contents, size, size};
    return status;
}
