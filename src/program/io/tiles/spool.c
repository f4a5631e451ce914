/* Keeps only the place of each block in memory, and one copy of each filled tile while reading. */
#include "io/tiles/spool.h"

#include "base/map.h"
#include "base/pool.h"
#include "base/random.h"
#include "io/tiles/tile_id.h"

#include <string.h>

uint64_t bytes_hash(const uint8_t *data, size_t size) {
    uint64_t hash = size;
    for (size_t at = 0; at < size; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, data + at, size - at < sizeof word ? size - at : sizeof word);
        hash = scramble(hash + word);
    }
    return hash;
}

void tile_spool_finish(TileSpool *spool) {
    temp_file_close(&spool->file);
    free(spool->blocks.items);
}

zl_status tile_spool_add(TileSpool *spool, const Bytes *block, Error *err) {
    if (block->count == 0)
        return ZL_OK;
    TileRun first;
    memcpy(&first, block->items, sizeof first);
    TileBlock stored = {.first_id = first.id};
    TRY(temp_file_add(&spool->file, block->items, block->count, &stored.extent, err));
    pthread_mutex_lock(&spool->lock);
    const bool listed = LIST_PUSH(&spool->blocks, stored);
    pthread_mutex_unlock(&spool->lock);
    return listed ? ZL_OK : ZL_NO_MEMORY;
}

void tile_spool_discard_zoom(TileSpool *spool, unsigned zoom) {
    size_t kept = 0;
    for (size_t k = 0; k < spool->blocks.count; k++)
        if (tile_address(spool->blocks.items[k].first_id).zoom != zoom)
            spool->blocks.items[kept++] = spool->blocks.items[k];
    spool->blocks.count = kept;
}

typedef struct FilledTile {
    Extent place; /* in SpoolReading.filled_bytes */
    uint32_t content;
} FilledTile;

typedef struct SpoolReading {
    Bytes block, filled_bytes;
    LIST(FilledTile) filled;
    Map filled_of_hash;
    uint32_t content_count;
} SpoolReading;

/* MAP_NONE when memory is short. */
static uint32_t number_content(SpoolReading *reading, TileRun run, const uint8_t *data) {
    if (!run.is_filled)
        return reading->content_count++;
    uint32_t *index = map_at(&reading->filled_of_hash, bytes_hash(data, run.size));
    if (!index)
        return MAP_NONE;
    if (*index != MAP_NONE) {
        const FilledTile *known = &reading->filled.items[*index];
        if (known->place.size == run.size &&
            memcmp(reading->filled_bytes.items + known->place.offset, data, run.size) == 0)
            return known->content;
    }
    *index = (uint32_t)reading->filled.count;
    const FilledTile tile = {{reading->filled_bytes.count, run.size}, reading->content_count++};
    return LIST_PUSH(&reading->filled, tile) && bytes_add(&reading->filled_bytes, data, run.size)
               ? tile.content
               : MAP_NONE;
}

static zl_status visit_block(const TileSpool *spool, Extent extent, SpoolReading *reading,
                             TileVisitor visit, void *context, Error *err) {
    if (!LIST_RESERVE(&reading->block, extent.size))
        return ZL_NO_MEMORY;
    TRY(temp_file_read(&spool->file, extent, reading->block.items, err));
    for (size_t at = 0; at < extent.size;) {
        TileRun run;
        memcpy(&run, reading->block.items + at, sizeof run);
        const uint8_t *data = reading->block.items + at + sizeof run;
        const uint32_t content = number_content(reading, run, data);
        TRY(content == MAP_NONE ? ZL_NO_MEMORY : visit(context, run, data, content, err));
        at += sizeof run + run.size;
    }
    return ZL_OK;
}

static int compare_blocks(const void *first, const void *second) {
    const uint64_t a = ((const TileBlock *)first)->first_id,
                   b = ((const TileBlock *)second)->first_id;
    return (a > b) - (a < b);
}

zl_status tile_spool_visit(TileSpool *spool, const atomic_bool *cancel, TileVisitor visit,
                           void *context, Error *err) {
    if (spool->blocks.count > 1)
        qsort(spool->blocks.items, spool->blocks.count, sizeof(TileBlock), compare_blocks);
    SpoolReading reading = {0};
    zl_status status = ZL_OK;
    for (size_t k = 0; status == ZL_OK && k < spool->blocks.count; k++)
        status = is_cancelled(cancel) ? ZL_CANCELLED
                                      : visit_block(spool, spool->blocks.items[k].extent, &reading,
                                                    visit, context, err);
    free(reading.block.items);
    free(reading.filled_bytes.items);
    free(reading.filled.items);
    free(reading.filled_of_hash.entries);
    return status;
}
