/*
 * Writes PMTiles: header, root directory, metadata, leaf directories, tiles. The spool is read
 * twice, for the directories and then for the tiles, so only compressed directories are in memory.
 */
#include "base/map.h"
#include "io/tiles/gzip.h"
#include "io/tiles/pmtiles_format.h"
#include "io/tiles/varint.h"
#include "io/tiles/writers.h"

#include <errno.h>
#include <stdio.h>

/* Clients expect the header and the root directory in their first request. */
enum { FIRST_REQUEST = 16384, LEAF_ENTRIES = 4096 };

typedef LIST(DirectoryEntry) DirectoryEntries;

typedef struct PmtilesWriter {
    const char *path;
    FILE *file;
    Gzip gzip;
    size_t leaf_size;
    DirectoryEntries pending, root; /* those in no leaf yet, and one for each leaf */
    Bytes plain, packed_root, leaves, metadata;
    Map filled_index; /* from the content of a filled tile to its place in `filled_offsets` */
    LIST(uint64_t) filled_offsets;
    uint64_t data_size, tiles, entries, contents;
} PmtilesWriter;

/* Appends the compressed directory to `packed`. */
static bool pack_directory(PmtilesWriter *writer, const DirectoryEntries *directory,
                           Bytes *packed) {
    const DirectoryEntry *entries = directory->items;
    const size_t count = directory->count;
    if (!LIST_RESERVE(&writer->plain, (4 * count + 1) * MAX_VARINT_BYTES))
        return false;
    uint8_t *at = varint_put(writer->plain.items, count);
    for (size_t k = 0; k < count; k++)
        at = varint_put(at, entries[k].id - (k ? entries[k - 1].id : 0));
    for (size_t k = 0; k < count; k++)
        at = varint_put(at, entries[k].count);
    for (size_t k = 0; k < count; k++)
        at = varint_put(at, entries[k].size);
    for (size_t k = 0; k < count; k++) {
        const bool follows = k && entries[k].offset == entries[k - 1].offset + entries[k - 1].size;
        at = varint_put(at, follows ? 0 : entries[k].offset + 1);
    }
    return gzip_add(&writer->gzip, writer->plain.items, (size_t)(at - writer->plain.items), packed);
}

static bool end_leaf(PmtilesWriter *writer) {
    DirectoryEntry leaf = {.id = writer->pending.items[0].id, .offset = writer->leaves.count};
    if (!pack_directory(writer, &writer->pending, &writer->leaves))
        return false;
    leaf.size = writer->leaves.count - leaf.offset;
    writer->pending.count = 0;
    return LIST_PUSH(&writer->root, leaf);
}

static zl_status list_run(void *context, TileRun run, const uint8_t *data, uint32_t content,
                          Error *err) {
    (void)data, (void)err;
    PmtilesWriter *writer = context;
    DirectoryEntry entry = {run.id, run.count, writer->data_size, run.size};
    writer->tiles += run.count;
    if (content < writer->contents) {
        entry.offset = writer->filled_offsets.items[map_get(&writer->filled_index, content)];
    } else {
        writer->contents++;
        writer->data_size += run.size;
        if (run.is_filled) {
            uint32_t *index = map_at(&writer->filled_index, content);
            if (!index || !LIST_PUSH(&writer->filled_offsets, entry.offset))
                return ZL_NO_MEMORY;
            *index = (uint32_t)writer->filled_offsets.count - 1;
        }
    }
    DirectoryEntries *pending = &writer->pending;
    if (pending->count) {
        DirectoryEntry *last = &pending->items[pending->count - 1];
        if (last->offset == entry.offset && last->id + last->count == entry.id) {
            last->count += entry.count;
            return ZL_OK;
        }
    }
    writer->entries++;
    return (pending->count < writer->leaf_size || end_leaf(writer)) && LIST_PUSH(pending, entry)
               ? ZL_OK
               : ZL_NO_MEMORY;
}

/* Leaves grow until the root is small enough. With one leaf, that is the root if it fits. */
static zl_status build_directories(PmtilesWriter *writer, Tileset *tileset, Error *err) {
    const size_t room = FIRST_REQUEST - PMTILES_HEADER_SIZE;
    for (writer->leaf_size = LEAF_ENTRIES;; writer->leaf_size *= 2) {
        writer->pending.count = writer->root.count = writer->leaves.count = 0;
        writer->data_size = writer->tiles = writer->entries = writer->contents = 0;
        writer->packed_root.count = 0;
        TRY(tile_spool_visit(&tileset->spool, tileset->cancel, list_run, writer, err));
        if (writer->root.count == 0) {
            if (!pack_directory(writer, &writer->pending, &writer->packed_root))
                return ZL_NO_MEMORY;
            if (writer->packed_root.count <= room)
                return ZL_OK;
            writer->packed_root.count = 0;
        }
        if (!end_leaf(writer) || !pack_directory(writer, &writer->root, &writer->packed_root))
            return ZL_NO_MEMORY;
        if (writer->packed_root.count <= room)
            return ZL_OK;
    }
}

static uint8_t *put_integer(uint8_t *at, uint64_t value, size_t size) {
    for (size_t k = 0; k < size; k++)
        *at++ = (uint8_t)(value >> 8 * k);
    return at;
}

static uint8_t *put_position(uint8_t *at, Point degrees) {
    at = put_integer(at, (uint64_t)llround(degrees.x * 1e7), 4);
    return put_integer(at, (uint64_t)llround(degrees.y * 1e7), 4);
}

static void fill_header(const PmtilesWriter *writer, const TilesetInfo *info, uint8_t *header) {
    const uint64_t sizes[] = {writer->packed_root.count, writer->metadata.count,
                              writer->leaves.count, writer->data_size};
    const uint64_t counts[] = {writer->tiles, writer->entries, writer->contents};
    memcpy(header, PMTILES_MAGIC, PMTILES_ROOT); /* NOLINT(bugprone-not-null-terminated-result) */
    uint8_t *at = header + PMTILES_ROOT;
    uint64_t offset = PMTILES_HEADER_SIZE;
    for (size_t k = 0; k < LENGTH(sizes); offset += sizes[k++])
        at = put_integer(put_integer(at, offset, 8), sizes[k], 8);
    for (size_t k = 0; k < LENGTH(counts); k++)
        put_integer(header + PMTILES_COUNTS + 8 * k, counts[k], 8);
    header[PMTILES_CLUSTERED] = true;
    header[PMTILES_COMPRESSION] = header[PMTILES_COMPRESSION + 1] = PMTILES_GZIP;
    header[PMTILES_TILE_TYPE] = PMTILES_VECTOR;
    header[PMTILES_ZOOMS] = (uint8_t)info->min_zoom;
    header[PMTILES_ZOOMS + 1] = (uint8_t)info->max_zoom;
    put_position(put_position(header + PMTILES_BOUNDS, info->bounds.low), info->bounds.high);
    header[PMTILES_CENTRE] = (uint8_t)info->centre_zoom;
    put_position(header + PMTILES_CENTRE + 1, info->centre);
}

static zl_status put_bytes(const PmtilesWriter *writer, const void *data, size_t size, Error *err) {
    return size == 0 || fwrite(data, size, 1, writer->file) == 1
               ? ZL_OK
               : cannot_write(writer->path, errno, err);
}

static zl_status put_tile(void *context, TileRun run, const uint8_t *data, uint32_t content,
                          Error *err) {
    PmtilesWriter *writer = context;
    if (content < writer->contents)
        return ZL_OK;
    writer->contents++;
    return put_bytes(writer, data, run.size, err);
}

static zl_status write_archive(PmtilesWriter *writer, Tileset *tileset, const TilesetInfo *info,
                               Error *err) {
    Text json = {0};
    const bool worded = metadata_json(info, TILESET_PMTILES, &json) == ZL_OK &&
                        gzip_add(&writer->gzip, json.items, json.count, &writer->metadata);
    free(json.items);
    TRY(worded ? build_directories(writer, tileset, err) : ZL_NO_MEMORY);
    uint8_t header[PMTILES_HEADER_SIZE];
    fill_header(writer, info, header);
    TRY(put_bytes(writer, header, sizeof header, err));
    const Bytes *const sections[] = {&writer->packed_root, &writer->metadata, &writer->leaves};
    for (size_t k = 0; k < LENGTH(sections); k++)
        TRY(put_bytes(writer, sections[k]->items, sections[k]->count, err));
    writer->contents = 0;
    return tile_spool_visit(&tileset->spool, tileset->cancel, put_tile, writer, err);
}

zl_status pmtiles_write(Tileset *tileset, const TilesetInfo *info, const char *staged, Error *err) {
    PmtilesWriter writer = {.path = tileset->path, .file = fopen(staged, "wbe")};
    if (!writer.file)
        return cannot_write(writer.path, errno, err);
    zl_status status = write_archive(&writer, tileset, info, err);
    if (fclose(writer.file) != 0 && status == ZL_OK)
        status = cannot_write(writer.path, errno, err);
    gzip_finish(&writer.gzip);
    void *const blocks[] = {writer.pending.items,        writer.root.items,
                            writer.plain.items,          writer.packed_root.items,
                            writer.leaves.items,         writer.metadata.items,
                            writer.filled_index.entries, writer.filled_offsets.items};
    for (size_t k = 0; k < LENGTH(blocks); k++)
        free(blocks[k]);
    return status;
}
