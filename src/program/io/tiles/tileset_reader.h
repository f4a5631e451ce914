/* Reads the tiles and metadata of PMTiles, MBTiles or a folder, whichever program wrote it. */
#ifndef IO_TILES_TILESET_READER_H
#define IO_TILES_TILESET_READER_H

#include "io/tiles/pmtiles_format.h"
#include "io/tiles/tileset.h"

#include <sqlite3.h>

/* Close it whatever the status. */
typedef struct TilesetReader {
    const char *path;
    TilesetFormat format;
    LIST(DirectoryEntry) runs;    /* in the order of their ids; only PMTiles has their places */
    struct json_object *metadata; /* with "vector_layers" and "zoomline", if it has them; or NULL */

    int file;
    uint64_t file_size;
    sqlite3 *database;
    sqlite3_stmt *query;
    pthread_mutex_t lock;
} TilesetReader;

/* Whether the path is a tileset, by its first bytes, its extension or what the folder holds. */
bool tileset_detect(const char *path, TilesetFormat *format);

zl_status tileset_reader_open(TilesetReader *reader, const char *path, TilesetFormat format,
                              Error *err);
void tileset_reader_close(TilesetReader *reader);

/* Replaces `tile` by the run's tile, unpacked. ZL_FAILED if it is damaged. Any thread may call. */
zl_status tileset_read(TilesetReader *reader, DirectoryEntry run, Bytes *tile);

/* A member of the metadata's "zoomline", or NULL. */
struct json_object *tileset_recorded(const TilesetReader *reader, const char *key);

/* Whether a run with this fingerprint wrote the tileset, and it still has all its tiles. */
bool tileset_is_current(const char *path, TilesetFormat format, const char *fingerprint);

#endif
