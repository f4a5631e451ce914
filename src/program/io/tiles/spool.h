/*
 * Finished tiles in a temporary file. Threads add them in any order, and a zoom may be made again,
 * so they wait here until all can be written in the order of their ids.
 */
#ifndef IO_TILES_SPOOL_H
#define IO_TILES_SPOOL_H

#include "fs/temp_file.h"

#include <pthread.h>

/* `count` equal tiles with consecutive ids. */
typedef struct TileRun {
    uint64_t id, count;
    uint32_t size;
    uint32_t is_filled; /* polygons cover the tile, so other runs are likely to equal it */
} TileRun;

/* Runs in the order of their ids, which no other block's come between. */
typedef struct TileBlock {
    uint64_t first_id;
    Extent extent;
} TileBlock;

typedef struct TileSpool {
    TempFile file;
    pthread_mutex_t lock;
    LIST(TileBlock) blocks;
} TileSpool;

#define EMPTY_SPOOL ((TileSpool){.lock = PTHREAD_MUTEX_INITIALIZER})

void tile_spool_finish(TileSpool *spool);

/* Stores a block: each TileRun is followed by its tile's bytes. Any thread may call it. */
zl_status tile_spool_add(TileSpool *spool, const Bytes *block, Error *err);

void tile_spool_discard_zoom(TileSpool *spool, unsigned zoom);

/* `content` is equal for filled runs with the same bytes, and else counts up from 0. */
typedef zl_status (*TileVisitor)(void *context, TileRun run, const uint8_t *data, uint32_t content,
                                 Error *err);

/* Calls `visit` for each run, in the order of their ids. */
zl_status tile_spool_visit(TileSpool *spool, const atomic_bool *cancel, TileVisitor visit,
                           void *context, Error *err);

uint64_t bytes_hash(const uint8_t *data, size_t size);

#endif
