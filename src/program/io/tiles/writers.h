/* The writer of each format of tileset, and the metadata that they share. */
#ifndef IO_TILES_WRITERS_H
#define IO_TILES_WRITERS_H

#include "io/tiles/tileset.h"
#include "text/strings.h"

/* Each writes the spooled tiles to `staged`, which does not exist yet. */
zl_status pmtiles_write(Tileset *tileset, const TilesetInfo *info, const char *staged, Error *err);
zl_status mbtiles_write(Tileset *tileset, const TilesetInfo *info, const char *staged, Error *err);
zl_status tile_folder_write(Tileset *tileset, const TilesetInfo *info, const char *staged,
                            Error *err);

/* Whether the folder holds nothing but what tile_folder_write() makes. */
bool is_tile_folder(const char *path, bool *is_empty);

enum { MAX_METADATA_ROWS = 10 };

/* The metadata as the rows of MBTiles 1.3. The last is "json". */
typedef struct MetadataRows {
    const char *names[MAX_METADATA_ROWS];
    char *values[MAX_METADATA_ROWS];
    size_t count;
} MetadataRows;

/* Finish the rows whatever the status. */
zl_status metadata_rows_init(MetadataRows *rows, const TilesetInfo *info);
void metadata_rows_finish(MetadataRows *rows);

/*
 * The metadata as one JSON object. A folder has the rows, as GDAL reads them, and the members of
 * the row "json" too. PMTiles has only the latter, and its header has what the rows of numbers say.
 */
zl_status metadata_json(const TilesetInfo *info, TilesetFormat format, Text *json);

#endif
