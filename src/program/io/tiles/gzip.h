/* The gzip format, through libdeflate. */
#ifndef IO_TILES_GZIP_H
#define IO_TILES_GZIP_H

#include "fs/temp_file.h"

/* Starts zeroed, and serves one thread. */
typedef struct Gzip {
    struct libdeflate_compressor *compressor;
} Gzip;

void gzip_finish(Gzip *gzip);

/* Appends the compressed data to `packed`. False when memory is short. */
bool gzip_add(Gzip *gzip, const void *data, size_t size, Bytes *packed);

/* Replaces the bytes by their contents if they are gzip. ZL_FAILED if that is damaged. */
zl_status gunzip(Bytes *bytes);

#endif
