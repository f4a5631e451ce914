/* Chooses the format of a tileset, and stages it as every other output is. */
#include "io/tiles/writers.h"

#include <strings.h>
#include <sys/stat.h>

static bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* Such as ".gpkg", but not the end of "tiles-1.2". */
static bool has_file_extension(const char *path) {
    const char *name = basename(path), *dot = strrchr(name, '.');
    return dot && dot > name && (dot[1] | 0x20) >= 'a' && (dot[1] | 0x20) <= 'z';
}

zl_status tileset_choose_format(const char *path, const char *driver, TilesetFormat *format,
                                Error *err) {
    if (driver ? has_word("PMTiles", driver) : ends_with(path, ".pmtiles") || !strcmp(path, "-"))
        *format = TILESET_PMTILES;
    else if (driver ? has_word("MBTiles", driver) : ends_with(path, ".mbtiles"))
        *format = TILESET_MBTILES;
    else if (driver ? has_word("MVT", driver) : is_folder(path) || !has_file_extension(path))
        *format = TILESET_FOLDER;
    else if (driver)
        return FAIL(err, ZL_INVALID,
                    "tiles cannot be written as '%s'; give -f PMTiles, MBTiles or MVT", driver);
    else
        return FAIL(
            err, ZL_INVALID,
            "tiles cannot be written to '%s'; end the name in .pmtiles or .mbtiles, or in a "
            "slash for a folder",
            path);
    return ZL_OK;
}

/* A folder is replaced whole, so it must hold nothing else. An empty one may always be. */
static zl_status check_folder(Tileset *tileset, Error *err) {
    Staging *staging = &tileset->staging;
    bool is_empty = false;
    if (staging->stream || has_word(". ..", staging->name) || !*staging->name)
        return FAIL(err, ZL_INVALID, "'%s' cannot become a folder of tiles; name a new folder",
                    tileset->path);
    if (is_folder(tileset->path) && !is_tile_folder(tileset->path, &is_empty))
        return FAIL(err, ZL_FAILED,
                    "the folder '%s' holds other things than tiles; name a new folder",
                    tileset->path);
    staging->overwrite |= is_empty;
    return ZL_OK;
}

zl_status tileset_open(Tileset *tileset, const char *path, TilesetFormat format, bool overwrite,
                       const char *const *inputs, const atomic_bool *cancel, Error *err) {
    *tileset = (Tileset){
        .format = format,
        .path = path,
        .cancel = cancel,
        .staging = {.overwrite = overwrite, .inputs = inputs, .is_tree = format == TILESET_FOLDER},
        .spool = EMPTY_SPOOL};
    TRY(staging_open(&tileset->staging, path, err));
    if (format == TILESET_FOLDER)
        TRY(check_folder(tileset, err));
    TRY(staging_check(&tileset->staging, tileset->staging.name, err));
    return temp_file_open(&tileset->spool.file, err);
}

/* SQLite would apply the journal of the old database to the new one. */
static zl_status remove_journals(const Staging *staging, Error *err) {
    static const char *const endings[] = {"-journal", "-wal", "-shm"};
    zl_status status = ZL_OK;
    for (size_t k = 0; status == ZL_OK && k < LENGTH(endings); k++) {
        char *name = formatted("%s%s", staging->name, endings[k]);
        status = name ? staging_mark_for_removal(staging, name, err) : ZL_NO_MEMORY;
        free(name);
    }
    return status;
}

zl_status tileset_commit(Tileset *tileset, const TilesetInfo *info, Error *err) {
    Staging *staging = &tileset->staging;
    char *staged = staging_path(staging, staging->name);
    if (!staged)
        return ZL_NO_MEMORY;
    const zl_status status =
        tileset->format == TILESET_PMTILES   ? pmtiles_write(tileset, info, staged, err)
        : tileset->format == TILESET_MBTILES ? mbtiles_write(tileset, info, staged, err)
                                             : tile_folder_write(tileset, info, staged, err);
    free(staged);
    TRY(status);
    if (tileset->format == TILESET_MBTILES)
        TRY(remove_journals(staging, err));
    if (tileset->format == TILESET_FOLDER)
        TRY(check_folder(tileset, err));
    return staging_commit(staging, err);
}

void tileset_close(Tileset *tileset) {
    tile_spool_finish(&tileset->spool);
    staging_close(&tileset->staging);
}
