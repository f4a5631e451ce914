/* Writes MBTiles 1.3. `tiles` is a view of two tables, so that equal tiles are stored once. */
#include "base/pool.h"
#include "io/sql.h"
#include "io/tiles/writers.h"

/* The staging folder makes the file all or nothing, so SQLite needs no journal. */
#define SCHEMA                                                                                     \
    "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA application_id = 0x4d504258;"     \
    "BEGIN;"                                                                                       \
    "CREATE TABLE metadata (name TEXT, value TEXT);"                                               \
    "CREATE UNIQUE INDEX name ON metadata (name);"                                                 \
    "CREATE TABLE images (tile_id INTEGER PRIMARY KEY, tile_data BLOB);"                           \
    "CREATE TABLE map (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER,"                 \
    " tile_id INTEGER, PRIMARY KEY (zoom_level, tile_column, tile_row)) WITHOUT ROWID;"            \
    "CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data"                     \
    " FROM map JOIN images ON map.tile_id = images.tile_id"

typedef struct MbtilesWriter {
    const Tileset *tileset;
    sqlite3 *database;
    sqlite3_stmt *add_image, *add_tile;
    uint32_t contents;
} MbtilesWriter;

static zl_status status_of(const MbtilesWriter *writer, int code, Error *err) {
    if (code == SQLITE_OK || code == SQLITE_DONE)
        return ZL_OK;
    return FAIL(err, sql_status(code), "cannot write '%s': %s", writer->tileset->path,
                sql_reason(writer->database, code));
}

static zl_status insert_run(void *context, TileRun run, const uint8_t *data, uint32_t content,
                            Error *err) {
    MbtilesWriter *writer = context;
    if (content == writer->contents) {
        sqlite3_bind_int64(writer->add_image, 1, writer->contents++);
        sqlite3_bind_blob64(writer->add_image, 2, data, run.size, SQLITE_STATIC);
        TRY(status_of(writer, sql_step(writer->add_image), err));
    }
    for (uint64_t id = run.id; id < run.id + run.count; id++) {
        const TileAddress tile = tile_address(id);
        /* Here rows count from the south. */
        const int64_t values[] = {tile.zoom, tile.x, (INT64_C(1) << tile.zoom) - 1 - tile.y,
                                  content};
        for (size_t k = 0; k < LENGTH(values); k++)
            sqlite3_bind_int64(writer->add_tile, (int)k + 1, values[k]);
        TRY(status_of(writer, sql_step(writer->add_tile), err));
        if (is_cancelled(writer->tileset->cancel))
            return ZL_CANCELLED;
    }
    return ZL_OK;
}

static zl_status insert_metadata(const MbtilesWriter *writer, const TilesetInfo *info, Error *err) {
    MetadataRows rows;
    zl_status status = metadata_rows_init(&rows, info);
    for (size_t k = 0; status == ZL_OK && k < rows.count; k++)
        status = status_of(writer,
                           sql_run(writer->database, "INSERT INTO metadata VALUES (%Q, %Q)",
                                   rows.names[k], rows.values[k]),
                           err);
    metadata_rows_finish(&rows);
    return status;
}

static zl_status fill_database(MbtilesWriter *writer, Tileset *tileset, const TilesetInfo *info,
                               Error *err) {
    sqlite3 *database = writer->database;
    int code = sql_run(database, SCHEMA);
    if (code == SQLITE_OK)
        code = sql_prepare(database, &writer->add_image, "INSERT INTO images VALUES (?, ?)");
    if (code == SQLITE_OK)
        code = sql_prepare(database, &writer->add_tile, "INSERT INTO map VALUES (?, ?, ?, ?)");
    TRY(status_of(writer, code, err));
    TRY(insert_metadata(writer, info, err));
    TRY(tile_spool_visit(&tileset->spool, tileset->cancel, insert_run, writer, err));
    return status_of(writer, sql_run(database, "COMMIT"), err);
}

zl_status mbtiles_write(Tileset *tileset, const TilesetInfo *info, const char *staged, Error *err) {
    MbtilesWriter writer = {.tileset = tileset};
    zl_status status = status_of(&writer, sqlite3_open(staged, &writer.database), err);
    if (status == ZL_OK)
        status = fill_database(&writer, tileset, info, err);
    sqlite3_finalize(writer.add_image);
    sqlite3_finalize(writer.add_tile);
    sqlite3_close(writer.database);
    return status;
}
